{{define "has_searched_words"}}arrayAll(word -> position(lowerUTF8({{.}}), lowerUTF8(word)) > 0, {search:Array(String)}){{end -}}

WITH
    count() AS all_reviews,
    countIf(({{template "is_scored"}}) AS is_scored) AS reviews,
    countIf(label = 'negative' AS is_negative) AS negative,
    countIf(({{template "recent"}} AS is_recent) AND is_scored) AS recent,
    countIf(is_negative AND is_recent) AS recent_negative,
    countIf(((NOT is_recent AND NOT {{template "unplaced"}}) AS is_earlier) AND is_scored) AS earlier,
    countIf(is_negative AND is_earlier) AS earlier_negative,
    -- A difference of two shares is as sure as one share of this many reviews.
    recent * earlier / greatest(recent + earlier, 1) AS weight,
    (recent_negative + earlier_negative) / greatest(recent + earlier, 1) AS pooled,
    -- The recent share is higher by two standard errors, and by more than a review or two.
    recent_negative >= 3 AND earlier >= 10
        AND recent_negative / recent - earlier_negative / earlier > 2 * sqrt(pooled * (1 - pooled) / weight) AS is_falling,
    -- Worst and best are one order, from its two ends.
    sign(share - {overall:Float64}) * greatest(abs(share - {overall:Float64}) - margin, 0) AS sure_excess
SELECT
    product_id,
    (negative + {prior:Float64} * {overall:Float64}) / (reviews + {prior:Float64}) AS share,
    2 * sqrt(share * (1 - share) / (reviews + {prior:Float64})) AS margin,
    if(weight = 0, 0, (recent_negative / recent - earlier_negative / earlier) * weight / (weight + {prior:Float64})) AS rise
FROM reviews
WHERE {{template "chosen"}}
GROUP BY product_id
HAVING product_id != '' AND ({sorted_by:String} != 'falling' OR is_falling)
    AND (empty({search:Array(String)}) OR {{template "has_searched_words" "product_id"}} OR product_id IN (
        SELECT product_id FROM products WHERE notEmpty({search:Array(String)}) AND {{template "has_searched_words" "concat(product_id, ' ', title)"}}
    ))
ORDER BY
    multiIf({sorted_by:String} = 'worst', sure_excess, {sorted_by:String} = 'best', -sure_excess, {sorted_by:String} = 'falling', rise, toFloat64(all_reviews)) DESC,
    multiIf({sorted_by:String} = 'worst', share, {sorted_by:String} = 'best', -share, 0) DESC,
    product_id
LIMIT {take:UInt32} OFFSET {skip:UInt32}
-- Or the conditions above would be put to each review, and not to each product.
SETTINGS query_plan_filter_push_down = 0
