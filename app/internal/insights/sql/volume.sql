SELECT {{template "period"}} AS window_start, sum(n) AS reviews
FROM (
    SELECT toDateTime(toDate({{template "time"}}), 'UTC') AS starts_at, count() AS n
    FROM reviews
    WHERE {{template "chosen"}} AND NOT {{template "apart"}}
    GROUP BY starts_at
)
GROUP BY window_start
ORDER BY window_start
