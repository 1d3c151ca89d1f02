{{- /* Each fold notes its last batch in the windows that it adds to or takes from. */}}
{{- define "changed_products"}}(
        SELECT product_id FROM window_totals WHERE grain = 'product_day' AND through_batch > {checked:UInt64} AND product_id != ''
    )
{{- end -}}

{{/*
A file's reviews without a time may be years old, if any stored review has a time. Those that were sent straight to Kafka
are taken to be new.
*/}}
{{- define "is_undated"}}({{template "apart"}} AND NOT {{template "is_from_kafka"}}){{end -}}

{{/* An unscored review has no verdict to count. One dated in the future would stay the latest. */}}
{{- define "is_in_line"}}({{template "is_scored"}} AND {{template "time"}} < {{template "future"}} AND NOT {{template "is_undated"}}){{end -}}

-- The reviews of each product whose reviews have changed, in order. find.go names the marks.
-- Many sources give only the day, and the hash orders a day's reviews without regard to what they say.
-- Reviews without a time go as they came. A report of danger counts whatever its date or language.
WITH arraySort(r -> (r.1, r.2), groupArray((written_at, order_within, id_hash, review_marks, reported))) AS history
SELECT
    product_id,
    history.1 AS millis,
    history.3 AS hashes,
    history.4 AS marks,
    arrayFlatten(arrayMap((names, place) -> arrayWithConstant(length(names), toUInt32(place - 1)), history.5, arrayEnumerate(millis))) AS places,
    arrayFlatten(history.5) AS problems
FROM (
    SELECT
        product_id,
        id_hash,
        toUnixTimestamp64Milli({{template "time"}}) AS written_at,
        if(review_time IS NULL, toUInt64(position), id_hash) AS order_within,
        toUInt8(
            {{template "is_in_line"}} + 2 * (label = 'negative') + 4 * (language IN ('', 'en') AND NOT predates_complaints)
            + 8 * {is_danger:SQL} + 16 * {{template "is_undated"}}
        ) AS review_marks,
        arrayDistinct({{template "problems"}}) AS reported
    FROM reviews
    WHERE {{template "is_current"}} AND product_id IN (
        SELECT product_id
        FROM reviews
        WHERE product_id IN {{template "changed_products"}} AND {{template "is_current"}}
        GROUP BY product_id
        HAVING count() >= {least:UInt32} OR max({is_danger:SQL})
    )
)
WHERE bitAnd(review_marks, 1 + 8) != 0
GROUP BY product_id
SETTINGS optimize_aggregation_in_order = 1
