{{/* Windows are kept only for all reviews, and for a product's days. Any others are counted from the reviews. */}}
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
    WHERE {{template "is_current"}} AND {subset_conditions:SQL}
        AND (empty({products:Array(String)}) OR {{template "if_product"}}) AND {{template "starts_in_range"}}
    GROUP BY undated, starts_at
)
{{- end}}
