SELECT
    arraySort(groupArray(starts_at)) AS starts,
    arraySort((_, day) -> day, groupArray(n), groupArray(starts_at)) AS reviews,
    countIf(starts_at < {{template "future"}}) AS before_future
FROM (
    SELECT starts_at, toUInt64(sum(sign * toInt64(n_reviews))) AS n
    FROM {{template "windows"}}
    GROUP BY starts_at
    HAVING n > 0
)
