(id_hash, batch) IN (SELECT id_hash, batch FROM sweep_rows WHERE since > {after:UInt64} AND since <= {through:UInt64})
