{{define "groups"}}SELECT
    ifNull(multiIf(
        {by:String} = 'store', c.store,
        {by:String} = 'category', c.category,
        {by:String} = 'topic', t.topic,
        {band_names:Array(String)}[arrayCount(start -> start <= ifNull(c.price, -1), {bands:Array(Float64)})]
    ), '') AS value,
    countIf(r.product_id != '') AS products,
    sum(n_reviews) AS reviews,
    sumForEach(n_levels) AS levels,
    sum(score_sum) / reviews AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating
FROM {{template "by_product"}} AS r
LEFT ANY JOIN catalogue AS c ON c.product_id = r.product_id
LEFT ANY JOIN product_topics AS t ON t.product_id = r.product_id
GROUP BY value
{{- end -}}

{{template "groups"}}
ORDER BY value = '', if({by:String} = 'price', indexOf({band_names:Array(String)}, value), 0), reviews DESC, value
LIMIT {take:UInt32} OFFSET {skip:UInt32}
