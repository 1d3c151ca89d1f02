ALTER TABLE rejects DELETE WHERE id_hash IN {hashes:Array(UInt64)}
