ALTER TABLE reviews DELETE WHERE id_hash IN {hashes:Array(UInt64)} AND batch <= {folded:UInt64}
