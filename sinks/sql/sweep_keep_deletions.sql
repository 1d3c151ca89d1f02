INSERT INTO deletions (id_hash, batch, product_id, updated_at, sequence)
SELECT id_hash, batch, product_id, updated_at, sequence
FROM reviews
WHERE change_batch > {after:UInt64} AND change_batch <= {through:UInt64} AND deleted
