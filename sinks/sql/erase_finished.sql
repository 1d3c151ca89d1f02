INSERT INTO erasure_runs (tombstones) SELECT {tombstones:UInt64}
