-- Rows inserted by hand are in batch 0, which is read with the first.
SELECT count() FROM reviews WHERE batch > {after:UInt64} OR {after:UInt64} = 0
