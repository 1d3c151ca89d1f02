SELECT
    toString(t.topic) AS topic,
    count() AS products,
    sum(n_reviews) AS reviews,
    arrayResize(sumForEach(n_levels), 5) AS levels,
    sum(n_unscored) AS unscored,
    if(reviews = 0, NULL, {{template "mean_score" "sum(score_sum)"}}) AS mean_score,
    arrayMap(e -> e.2, groupArraySorted(3)((-toInt64(n_reviews), p.product_id, p.title)) AS most_reviewed) AS ids,
    arrayMap(e -> e.3, most_reviewed) AS titles
FROM {{template "titled"}} AS p
INNER JOIN (SELECT product_id, topic FROM topic_rows FINAL WHERE setup = {setup:String}) AS t ON t.product_id = p.product_id
LEFT ANY JOIN (SELECT product_id, {{template "product_sums"}} FROM reviews WHERE {{template "chosen"}} GROUP BY product_id) AS r ON r.product_id = p.product_id
GROUP BY topic
ORDER BY products DESC, topic
SETTINGS join_use_nulls = 0
