xxHash64(review_id) IN (%s)
