id_hash IN (%s)
