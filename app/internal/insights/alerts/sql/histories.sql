{{- /* Each fold notes its last batch in the windows that it adds to or takes from. */}}
{{- define "changed_products"}}(
        SELECT product_id FROM window_totals WHERE grain = 'product_day' AND through_batch > {checked:UInt64} AND product_id != ''
    )
{{- end -}}

-- The reviews of each product whose reviews have changed, in order.
-- Many sources give only the day, and the hash orders
-- a day's reviews without regard to what they say. Reviews without a time go as they came, but a file's are left out if
-- any stored review has a time: they may be years old. Those that were sent straight to Kafka are taken to be new.
-- An unscored review has no verdict to count. One dated in the future would stay the latest.
SELECT
    product_id,
    arrayMap(r -> r.1, arraySort(groupArray((
        toUnixTimestamp64Milli(ifNull(review_time, ingested_at)), if(review_time IS NULL, toUInt64(position), id_hash), label = 'negative'
    ))) AS history) AS millis,
    arrayMap(r -> toBool(r.3), history) AS negative
FROM reviews
WHERE product_id IN (
    SELECT product_id
    FROM reviews
    WHERE product_id IN {{template "changed_products"}} AND {{template "is_current"}}
    GROUP BY product_id
    HAVING count() >= {least:UInt32}
) AND {{template "is_current"}} AND {{template "is_scored"}} AND {{template "time"}} < {{template "future"}} AND (review_time IS NOT NULL OR match(source, 'reviews[.]raw/[0-9]+$') OR (
    SELECT sumIf(n_reviews, grain = 'day') = sumIf(n_reviews, grain = 'undated_day') FROM window_totals WHERE grain IN ('day', 'undated_day')
))
GROUP BY product_id
SETTINGS optimize_aggregation_in_order = 1
