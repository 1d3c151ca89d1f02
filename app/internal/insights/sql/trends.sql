SELECT
    {{template "period"}} AS window_start,
    toUInt64(sum(sign * toInt64(n_reviews))) AS reviews,
    toUInt64(sum(sign * toInt64(n_positive))) AS positive,
    toUInt64(sum(sign * toInt64(n_neutral))) AS neutral,
    toUInt64(sum(sign * toInt64(n_negative))) AS negative,
    toUInt64(sum(sign * toInt64(n_unscored))) AS unscored,
    {{template "mean_score" "sum(sign * score_sum)"}} AS mean_score,
    sum(sign * rating_sum) / nullIf(sum(sign * toInt64(n_rated)), 0) AS mean_rating
FROM {{template "windows"}}
GROUP BY window_start
HAVING reviews > 0
ORDER BY window_start DESC
LIMIT {take:UInt32}
