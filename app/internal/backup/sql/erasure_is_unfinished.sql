SELECT toBool(count() > ifNull((SELECT max(tombstones) FROM erasure_runs), 0)) FROM erasures
