{{define "groups"}}SELECT
    ifNull(multiIf(
        {attribute:String} != '', r.attribute_value,
        {by:String} = 'store', c.store,
        {by:String} = 'category', c.category,
        {by:String} = 'topic', t.topic,
        {band_names:Array(String)}[arrayCount(start -> start <= ifNull(c.price, -1), {bands:Array(Float64)})]
    ), '') AS value,
    countIf(r.product_id != '') AS products,
    sum(n_reviews) AS reviews,
    sumForEach(n_levels) AS levels,
    sum(n_unscored) AS unscored,
    {{template "mean_score" "sum(score_sum)"}} AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating
FROM (
    SELECT product_id, if({attribute:String} = '', '', attributes[{attribute:String}]) AS attribute_value, {{template "product_sums"}}
    FROM reviews
    WHERE {{template "in_scope"}}
    GROUP BY product_id, attribute_value
) AS r
LEFT ANY JOIN catalogue AS c ON c.product_id = r.product_id
LEFT ANY JOIN product_topics AS t ON t.product_id = r.product_id
GROUP BY value
{{- end -}}

{{template "groups"}}
ORDER BY value = '', if({by:String} = 'price', indexOf({band_names:Array(String)}, value), 0), reviews DESC, value
LIMIT {take:UInt32} OFFSET {skip:UInt32}
