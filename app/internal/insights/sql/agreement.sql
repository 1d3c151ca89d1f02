SELECT {{template "period"}} AS window_start, undated, sum(sided) AS compared, sum(agreed) AS agreeing
FROM (
    WITH toDate({{template "time"}}) AS day, ifNull(rating, 3) AS stars
    SELECT
        toDateTime(day, 'UTC') AS starts_at,
        toBool({{template "apart"}}) AS undated,
        countIf(stars >= 4 OR stars <= 2.5) AS sided,
        countIf(stars >= 4 AND label = 'positive' OR stars <= 2.5 AND label = 'negative') AS agreed
    FROM reviews
    WHERE {{template "chosen"}} AND {{template "is_scored"}}
    GROUP BY day, undated
)
GROUP BY window_start, undated
HAVING compared > 0
ORDER BY window_start
