SELECT max(batch) FROM reviews
