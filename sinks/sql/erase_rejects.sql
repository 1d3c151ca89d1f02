ALTER TABLE rejects DELETE WHERE id_hash IN (%s)
