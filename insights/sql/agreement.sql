WITH toDateTime(toDate({{template "time"}}), 'UTC') AS starts_at, assumeNotNull(rating) AS given
SELECT
    {{template "period"}} AS window_start,
    toUInt8(given + 0.5) AS stars,
    level,
    count() AS reviews,
    sum(given >= 4 OR given <= 2.5) AS compared,
    sum(given >= 4 AND label = 'positive' OR given <= 2.5 AND label = 'negative') AS agreeing
FROM reviews
WHERE {{template "chosen"}} AND given BETWEEN 0.5 AND 5 AND rating IS NOT NULL AND level BETWEEN 1 AND 5
GROUP BY window_start, stars, level
ORDER BY window_start
