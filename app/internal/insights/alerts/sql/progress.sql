-- The last batch that the windows have counted, and the last one that a check has covered since the tables last changed.
SELECT max(through_batch) AS last_batch, ifNull((
    SELECT argMax(batch, checked_at) FROM alert_checks WHERE checked_at >= (SELECT max(applied_at) FROM schema_migrations)
), 0) AS checked
FROM window_totals
WHERE grain = 'day'
