SELECT
    product_id,
    count() AS reviews,
    countIf(label = 'negative') AS negative,
    countIf(NOT ({{template "is_scored"}})) AS unscored,
    {{template "mean_score" "sum(score)"}} AS mean_score,
    avg(rating) AS mean_rating,
    countIf({{template "apart"}}) AS undated_reviews,
    if(min({{template "unplaced"}} AS is_unplaced), max({{template "time"}}), maxIf({{template "time"}}, NOT is_unplaced)) AS last_review_time,
    countIf({{template "recent"}} AS is_recent) AS recent_reviews,
    countIf(is_recent AND NOT ({{template "is_scored"}})) AS recent_unscored,
    countIf(is_recent AND label = 'negative') AS recent_negative
FROM reviews
WHERE product_id IN {ids:Array(String)} AND {{template "chosen"}}
GROUP BY product_id
