WITH
    count() AS all_reviews,
    countIf(({{template "is_scored"}}) AS is_scored) AS reviews,
    countIf(label = 'negative' AS is_negative) AS negative,
    countIf(({{template "recent"}} AS is_recent) AND is_scored) AS recent,
    countIf(is_negative AND is_recent) AS recent_negative,
    countIf(((NOT is_recent AND NOT {{template "unplaced"}}) AS is_earlier) AND is_scored) AS earlier,
    countIf(is_negative AND is_earlier) AS earlier_negative,
    -- A difference of two shares is as sure as one share of this many reviews.
    recent * earlier / greatest(recent + earlier, 1) AS weight
SELECT
    product_id,
    (negative + {prior:Float64} * {overall:Float64}) / (reviews + {prior:Float64}) AS share,
    2 * sqrt(share * (1 - share) / (reviews + {prior:Float64})) AS margin,
    if(weight = 0, 0, (recent_negative / recent - earlier_negative / earlier) * weight / (weight + {prior:Float64})) AS rise
FROM reviews
WHERE {{template "chosen"}}
GROUP BY product_id
HAVING product_id != '' AND ({sorted_by:String} != 'falling' OR rise > 0)
    AND ({search:String} = '' OR positionCaseInsensitiveUTF8(product_id, {search:String}) > 0 OR product_id IN (
        SELECT product_id FROM reviews WHERE {search:String} != '' AND positionCaseInsensitiveUTF8(product_title, {search:String}) > 0
            AND {{template "is_current"}}
        UNION ALL
        SELECT product_id FROM catalogue WHERE {search:String} != '' AND positionCaseInsensitiveUTF8(title, {search:String}) > 0
    ))
ORDER BY multiIf({sorted_by:String} = 'worst', share - margin, {sorted_by:String} = 'best', -share - margin, {sorted_by:String} = 'falling', rise, toFloat64(all_reviews)) DESC, product_id
LIMIT {take:UInt32} OFFSET {skip:UInt32}
-- Or the conditions above would be put to each review, and not to each product.
SETTINGS query_plan_filter_push_down = 0
