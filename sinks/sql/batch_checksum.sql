SELECT count() AS rows, sumWithOverflow(id_hash) AS checksum FROM {table:Identifier} WHERE batch = {batch:UInt64}
