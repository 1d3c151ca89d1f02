-- How many more reviews the daily windows count than the batches that they cover hold.
SELECT toInt64(sum(n_reviews)) - toInt64(ifNull((
    SELECT count() FROM reviews WHERE batch <= (SELECT max(through_batch) FROM window_totals WHERE grain = 'day')
), 0))
FROM window_totals
WHERE grain = 'day'
