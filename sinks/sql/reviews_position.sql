-- The windows remember the last batch when retention has removed its rows.
SELECT greatest(ifNull((SELECT max(batch) FROM reviews), 0), folded) AS head, max(through_batch) AS folded, now()
FROM window_totals
WHERE grain = 'day'
