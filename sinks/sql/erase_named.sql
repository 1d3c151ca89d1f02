-- The three sets are the numbers of the keys, the hashes of the same names, and the hashes of the users.
WITH aliases AS (SELECT review_id, groupArray(key_number) AS key_numbers FROM source_keys WHERE key_number IN %[1]s GROUP BY review_id)
SELECT review_id, source_key, product_id, user_id, key_numbers
FROM (
    SELECT review_id, source_key, product_id, user_id
    FROM reviews
    WHERE {{template "is_current"}} AND (
        id_hash IN %[2]s OR xxHash64(source_key) IN %[2]s OR xxHash64(user_id) IN %[3]s
        OR id_hash IN (SELECT xxHash64(review_id) FROM aliases)
    )
) AS r
LEFT ANY JOIN aliases USING (review_id)
