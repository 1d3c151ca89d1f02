ALTER TABLE reviews DELETE WHERE id_hash IN (%s) AND batch <= {folded:UInt64}
