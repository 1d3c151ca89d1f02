SELECT review_id, product_id FROM reviews WHERE id_hash IN (%s) AND hex(SHA256(review_id)) IN (%s)
