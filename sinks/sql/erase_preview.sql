SELECT review_id, product_id
FROM reviews
WHERE id_hash IN {review_hashes:Array(UInt64)} AND hex(SHA256(review_id)) IN {review_digests:Array(String)}
    OR xxHash64(user_id) IN {user_hashes:Array(UInt64)} AND hex(SHA256(user_id)) IN {user_digests:Array(String)}
