SELECT
    product_id,
    (negative + {prior:Float64} * {overall:Float64}) / (reviews + {prior:Float64}) AS share,
    -- A difference of two shares is as sure as one share of this many reviews.
    if((recent * (reviews - recent) / reviews AS weight) = 0, 0,
        (recent_negative / recent - (negative - recent_negative) / (reviews - recent)) * weight / (weight + {prior:Float64})) AS rise
FROM (
    SELECT
        product_id,
        count() AS reviews,
        sum(label = 'negative' AS is_negative) AS negative,
        sum({{template "time"}} >= fromUnixTimestamp64Milli({since:Int64}) AS is_recent) AS recent,
        sum(is_negative AND is_recent) AS recent_negative
    FROM reviews
    WHERE {{template "chosen"}} AND ({search:String} = '' OR product_id IN (
        SELECT product_id FROM reviews
        WHERE {search:String} != ''
            AND (positionCaseInsensitiveUTF8(product_id, {search:String}) > 0 OR positionCaseInsensitiveUTF8(product_title, {search:String}) > 0)
    ))
    GROUP BY product_id
)
WHERE product_id != '' AND ({sort:String} != 'falling' OR rise > 0)
ORDER BY multiIf({sort:String} = 'worst', share, {sort:String} = 'best', -share, {sort:String} = 'falling', rise, toFloat64(reviews)) DESC, product_id
LIMIT {limit:UInt32} OFFSET {offset:UInt32}
