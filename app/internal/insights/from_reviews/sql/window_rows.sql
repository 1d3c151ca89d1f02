{{/* No window is kept by language or by attribute, so those are counted from the reviews. */}}
{{define "window_rows"}}(
    SELECT
        undated,
        if({grain:String} = 'minute', toStartOfMinute(ingested_at), toStartOfDay({{template "time"}})) AS starts_at,
        count() AS n_reviews,
        countIf(label = 'positive') AS n_positive,
        countIf(label = 'neutral') AS n_neutral,
        countIf(label = 'negative') AS n_negative,
        countIf(NOT ({{template "is_scored"}})) AS n_unscored,
        count(rating) AS n_rated,
        sum(toFloat64(score)) AS score_sum,
        sum(toFloat64(ifNull(rating, 0))) AS rating_sum
    FROM reviews
    ARRAY JOIN if(review_time IS NULL, [0, 1], [0]) AS undated
    WHERE {{template "in_subset"}} AND ({product:String} = '' OR product_id = {product:String}) AND {{template "starts_in_range"}}
    GROUP BY undated, starts_at
)
{{- end}}
