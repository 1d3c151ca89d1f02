ALTER TABLE segment_rows DELETE WHERE xxHash64(review_id) IN (%s)
