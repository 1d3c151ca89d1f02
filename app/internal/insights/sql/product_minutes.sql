-- No window is kept by product and minute. The table is sorted by product, so this reads little.
SELECT
    toStartOfMinute(ingested_at) AS window_start,
    count() AS reviews,
    countIf(label = 'positive') AS positive,
    countIf(label = 'neutral') AS neutral,
    countIf(label = 'negative') AS negative,
    countIf(NOT ({{template "is_scored"}})) AS unscored,
    {{template "mean_score" "sum(score)"}} AS mean_score,
    avg(rating) AS mean_rating
FROM reviews
WHERE product_id = {product:String} AND {{template "in_subset"}}
    AND window_start >= fromUnixTimestamp64Milli({from:Int64}) AND window_start < fromUnixTimestamp64Milli({to:Int64})
GROUP BY window_start
ORDER BY window_start DESC
LIMIT {take:UInt32}
