SELECT
    product_id,
    count() AS reviews,
    countIf(label = 'negative') AS negative,
    avg(score) AS mean_score,
    avg(rating) AS mean_rating,
    countIf({{template "apart"}} AS is_apart) AS undated_reviews,
    if(undated_reviews = reviews, max({{template "time"}}), maxIf({{template "time"}}, NOT is_apart)) AS last_review_time,
    countIf({{template "recent"}} AS is_recent) AS recent_reviews,
    countIf(is_recent AND label = 'negative') AS recent_negative
FROM reviews
WHERE product_id IN {ids:Array(String)} AND {{template "chosen"}}
GROUP BY product_id
