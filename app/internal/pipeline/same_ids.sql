-- The stored reviews with some ids. Their hashes are far less to read than the ids themselves.
SELECT review_id, toString(source), position, product_id, title, text
FROM reviews
WHERE has(arrayMap(id -> xxHash64(id), ?), id_hash)
