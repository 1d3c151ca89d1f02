SELECT count() AS rows, sumWithOverflow(id_hash) AS checksum FROM rejects WHERE batch = {batch:UInt64}
