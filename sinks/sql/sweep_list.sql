INSERT INTO sweep_rows (since, id_hash, batch)
SELECT since, id_hash, obsolete_batch FROM obsolete_rows WHERE since <= {through:UInt64}
EXCEPT DISTINCT
SELECT since, id_hash, batch FROM sweep_rows WHERE since > {after:UInt64}
