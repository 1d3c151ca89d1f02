SELECT
    product_id,
    count() AS reviews,
    countIf(label = 'negative') AS negative,
    avg(score) AS mean_score,
    avg(rating) AS mean_rating,
    max({{template "time"}}) AS last_review_time,
    countIf({{template "time"}} >= fromUnixTimestamp64Milli({since:Int64}) AS is_recent) AS recent_reviews,
    countIf(is_recent AND label = 'negative') AS recent_negative
FROM reviews
WHERE product_id IN {ids:Array(String)} AND {{template "chosen"}}
GROUP BY product_id
