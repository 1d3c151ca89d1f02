{{/*
The rows of window_totals that one review counts in, as grain, product and starts_at. Two grains are no windows:
undated_mark says how far the undated grains have been folded, and erased names a review that has been subtracted.
*/}}
{{define "window"}}grain,
    multiIf(
        grain IN ('product_day', 'undated_product_day'), r.product_id,
        grain = 'erased', {{template "erased_mark"}},
        ''
    ) AS product,
    multiIf(
        grain = 'minute', toStartOfMinute(ingested_at),
        grain IN ('undated_mark', 'erased'), toDateTime(0, 'UTC'),
        toStartOfDay(ifNull(review_time, ingested_at))
    ) AS starts_at
{{- end}}

{{define "undated_grains"}}if(review_time IS NULL, ['undated_day', 'undated_product_day'], []){{end}}

{{define "window_columns"}}(grain, product_id, starts_at, n_reviews, n_positive, n_neutral, n_negative, n_rated, score_sum, rating_sum, through_batch){{end}}

{{/* Names one row of reviews, without its id. */}}
{{define "erased_mark"}}concat(toString(id_hash), '/', toString(batch)){{end}}
{{define "erased_marks"}}(SELECT product_id FROM window_totals WHERE grain = 'erased'){{end}}

{{/* The hashes and the digests of the erased reviews' ids. */}}
{{define "erased_hashes"}}(SELECT hash FROM erasures WHERE kind = 'review'){{end}}
{{define "erased_digests"}}(SELECT digest FROM erasures WHERE kind = 'review'){{end}}

{{/* Chooses the erased rows of reviews. */}}
{{define "is_erased"}}id_hash IN {{template "erased_hashes"}} AND SHA256(review_id) IN {{template "erased_digests"}}{{end}}
