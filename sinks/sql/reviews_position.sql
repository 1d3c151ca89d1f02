-- The windows remember the last batch when retention or erasure has removed its rows.
-- Rows inserted by hand are in batch 0. If there are no others, they stand for batch 1.
SELECT
    greatest(ifNull((SELECT greatest(max(batch), count() > 0) FROM reviews), 0), folded) AS last_batch,
    maxIf(through_batch, grain = 'day') AS folded,
    maxIf(through_batch, grain = 'undated_mark') AS undated_folded,
    ifNull((SELECT count() FROM erasures), 0) AS tombstones,
    now() AS server_time
FROM window_totals
WHERE grain IN ('day', 'undated_mark')
