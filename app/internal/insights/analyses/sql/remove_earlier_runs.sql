ALTER TABLE {table:Identifier} DELETE WHERE analysis = {analysis:String} AND run_id < {run_id:UInt64}
SETTINGS mutations_sync = 1
