SELECT id_hash, product_id, ifNull(toUnixTimestamp64Milli(updated_at), 0) AS updated, sequence
FROM deletions
WHERE id_hash IN %s
