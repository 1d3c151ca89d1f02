SELECT
    {{template "period"}} AS window_start,
    sum(n_reviews) AS reviews,
    sum(n_positive) AS positive,
    sum(n_neutral) AS neutral,
    sum(n_negative) AS negative,
    sum(score_sum) / reviews AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating
FROM window_totals
WHERE grain = {grain:String} AND product_id = {product:String}
    AND starts_at >= fromUnixTimestamp64Milli({from:Int64}) AND starts_at < fromUnixTimestamp64Milli({to:Int64})
GROUP BY window_start
ORDER BY window_start DESC
LIMIT {take:UInt32}
