-- The windows and the sweeps remember the last batch when its rows are gone, so that no number is used twice.
-- Rows inserted by hand are in batch 0. If there are no others, they stand for batch 1.
SELECT
    greatest(
        ifNull((SELECT greatest(max(batch), count() > 0) FROM reviews), 0),
        ifNull((SELECT max(through_batch) FROM sweeps), 0),
        folded
    ) AS last_batch,
    maxIf(through_batch, grain = 'day') AS folded,
    maxIf(through_batch, grain = 'undated_mark') AS undated_folded,
    maxIf(through_batch, grain = 'unscored_mark') AS unscored_folded,
    ifNull((SELECT count() FROM erasures), 0) AS tombstones,
    now() AS server_time
FROM window_totals
WHERE grain IN ('day', 'undated_mark', 'unscored_mark')
