INSERT INTO sweeps (through_batch) SELECT {through:UInt64}
