-- Whether no scored event can ever have been delivered to this database.
SELECT toBool(sum(n) = 0)
FROM (
    SELECT count() AS n FROM reviews
    UNION ALL SELECT count() FROM window_totals
    UNION ALL SELECT count() FROM rejects
    UNION ALL SELECT count() FROM erasures
)
