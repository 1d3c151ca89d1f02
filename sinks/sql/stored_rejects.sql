SELECT groupArray(reject_id) FROM rejects WHERE id_hash IN %s
