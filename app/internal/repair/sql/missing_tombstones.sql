SELECT toInt64(ifNull((SELECT max(tombstones) FROM erasure_runs), 0)) - toInt64(count()) FROM erasures
