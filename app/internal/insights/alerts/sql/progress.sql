-- The last batch that the windows have counted, and the last one that a check has covered.
SELECT max(through_batch) AS last_batch, ifNull((SELECT argMax(batch, checked_at) FROM alert_checks), 0) AS checked
FROM window_totals
WHERE grain = 'day'
