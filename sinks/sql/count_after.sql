-- Rows inserted by hand are in batch 0, which is read with the first.
SELECT count() + ifNull((SELECT count() FROM deletions WHERE batch > {after:UInt64}), 0)
FROM reviews
WHERE batch > {after:UInt64} OR {after:UInt64} = 0
