SELECT id_hash, review_id, payload FROM rejects
