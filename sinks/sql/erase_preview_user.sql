SELECT review_id, product_id FROM reviews WHERE xxHash64(user_id) IN (%s) AND hex(SHA256(user_id)) IN (%s)
