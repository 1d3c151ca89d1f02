SELECT {{template "period"}} AS window_start, sum(n) AS mentions, sum(n_negative) AS negative, sum(n_positive) AS positive
FROM (
    SELECT toDateTime(toDate({{template "time"}}), 'UTC') AS starts_at, count() AS n, countIf(leaning = -1) AS n_negative, countIf(leaning = 1) AS n_positive
    FROM {{template "mentions"}}
    WHERE {{template "chosen"}} AND NOT {{template "apart"}} AND {{template "of_aspect"}}
    GROUP BY starts_at
)
GROUP BY window_start
ORDER BY window_start
