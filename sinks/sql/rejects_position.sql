SELECT max(batch) AS last_batch, ifNull((SELECT count() FROM erasures), 0) AS tombstones, now() AS server_time
FROM rejects
