{{define "groups"}}SELECT
    min(ifNull(multiIf(
        {attribute:String} != '', r.attribute_value,
        {by:String} = 'store', c.store,
        {by:String} = 'category', c.category,
        {by:String} = 'topic', t.topic,
        {band_names:Array(String)}[arrayCount(start -> start <= ifNull(c.price, -1), {bands:Array(Float64)})]
    ), '') AS written) AS value,
    countIf(r.product_id != '') AS products,
    sum(n_reviews) AS reviews,
    sum(n_negative) AS negative,
    sumForEach(n_levels) AS levels,
    sum(n_unscored) AS unscored,
    {{template "mean_score" "sum(score_sum)"}} AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating
FROM (
    SELECT product_id, if({attribute:String} = '', '', attributes[{attribute:String}]) AS attribute_value, {{template "product_sums"}}
    FROM reviews
    WHERE {{template "chosen"}}
    GROUP BY product_id, attribute_value
) AS r
LEFT ANY JOIN catalogue AS c ON c.product_id = r.product_id
LEFT ANY JOIN product_topics AS t ON t.product_id = r.product_id
-- Catalogues write one name in several cases. Attributes are the shop's own codes, and are exact.
GROUP BY if({attribute:String} = '', lowerUTF8(written), written)
{{- end -}}

-- A group's share of negative reviews is drawn towards that of all groups, as a product's is.
SELECT *, sumIf(reviews, value = '') OVER () AS unknown
FROM ({{template "groups"}})
ORDER BY
    value = '',
    multiIf({sorted_by:String} = 'worst', -1, {sorted_by:String} = 'best', 1, 0)
        * (negative + {prior:Float64} * sum(negative) OVER () / greatest(sum(reviews - unscored) OVER (), 1)) / (reviews - unscored + {prior:Float64}),
    if({by:String} = 'price', indexOf({band_names:Array(String)}, value), 0), reviews DESC, value
LIMIT {take:UInt32} OFFSET {skip:UInt32}
