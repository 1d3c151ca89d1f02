-- Of the keys: every alias of those that are trusted, and of the others only the aliases with one of the fingerprints.
SELECT key_number, fingerprint, product_id, review_id
FROM source_keys
WHERE key_number IN %s AND (key_number IN %s OR fingerprint IN %s)
