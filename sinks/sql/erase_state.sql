SELECT count() AS tombstones, ifNull((SELECT max(tombstones) FROM erasure_runs), 0) AS carried_out FROM erasures
