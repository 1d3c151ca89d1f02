SELECT count() FROM {table:Identifier} WHERE _part = {part:String} SETTINGS apply_deleted_mask = 0
