-- The last batch of reviews, and the last one that a check has covered.
SELECT max(batch) AS last_batch, ifNull((SELECT argMax(batch, checked_at) FROM alert_checks), 0) AS checked
FROM reviews
