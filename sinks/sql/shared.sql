{{/*
The rows of window_totals that one review counts in, as grain, product and starts_at. Some grains are no windows.
source counts each input's reviews by the hour, so that `repair` can name the inputs of reviews that are gone.
undated_mark and unscored_mark say how far those parts of the windows have been folded.
*/}}
{{define "window"}}grain,
    multiIf(grain IN ('product_day', 'undated_product_day'), r.product_id, grain = 'source', toString(r.source), '') AS product,
    multiIf(
        grain = 'minute', toStartOfMinute(ingested_at),
        grain = 'source', toStartOfHour(ingested_at),
        grain IN ('undated_mark', 'unscored_mark'), toDateTime(0, 'UTC'),
        toStartOfDay(ifNull(review_time, ingested_at))
    ) AS starts_at
{{- end}}

{{define "window_columns"}}(
    grain, product_id, starts_at, n_reviews, n_positive, n_neutral, n_negative, n_rated, score_sum, rating_sum, n_unscored, through_batch
)
{{- end}}

{{define "dated_grains"}}['minute', 'day', 'product_day', 'source']{{end}}
{{define "undated_grains"}}if(review_time IS NULL, ['undated_day', 'undated_product_day'], []){{end}}

{{/* An erasure of version 6 that was interrupted has taken rows out of the windows, and left a mark for each. */}}
{{define "is_not_subtracted"}}(id_hash, batch) NOT IN (
        SELECT toUInt64OrZero(splitByChar('/', product_id)[1]), toUInt64OrZero(splitByChar('/', product_id)[2])
        FROM window_totals
        WHERE grain = 'erased'
    )
{{- end}}

{{/* Chooses the rows of reviews that the windows count once they have folded a batch. */}}
{{define "is_folded"}}{folded:UInt64} > 0 AND batch <= {folded:UInt64} AND {{template "is_not_subtracted"}}
    AND (id_hash, batch) NOT IN (SELECT id_hash, obsolete_batch FROM obsolete_rows WHERE since <= {folded:UInt64})
{{- end}}

{{/* The hashes and the digests of the erased reviews' ids. */}}
{{define "erased_hashes"}}(SELECT hash FROM erasures WHERE kind = 'review'){{end}}
{{define "erased_digests"}}(SELECT digest FROM erasures WHERE kind = 'review'){{end}}

{{/* Chooses the erased rows of reviews. */}}
{{define "is_erased"}}id_hash IN {{template "erased_hashes"}} AND SHA256(review_id) IN {{template "erased_digests"}}{{end}}

{{/*
Two sets of windows are compared by sums, which need no memory for each window. A window's counts are multiplied by a
hash of its key, so the sums differ if any window does. Windows before expired_before are summed apart.
*/}}
{{define "recount_sums"}}grain,
    toBool(grain IN ('minute', 'source') AND starts_at < toDateTime({expired_before:UInt32})) AS expirable,
    if(grain = 'source', product, '') AS input,
    toInt64(sum(n)) AS total,
    sumWithOverflow((xxHash64(concat(product, '/', toString(toUInt32(starts_at)))) AS weight) * (
        toUInt64(n) + toUInt64(positive) * 0x9E3779B97F4A7C15 + toUInt64(neutral) * 0xC2B2AE3D27D4EB4F
        + toUInt64(negative) * 0x165667B19E3779F9 + toUInt64(rated) * 0x27D4EB2F165667C5 + toUInt64(unscored) * 0x85EBCA77C2B2AE63
    )) AS counts_hash,
    sumKahan((1 + weight % 1024 / 1024) * (scores + pi() * ratings)) AS sums_hash
{{- end}}

{{/*
ClickHouse joins a deduplication token with the numbers of the blocks that the SELECT gave. Two inserts of one token thus
both land if their rows come in different numbers of blocks. Rows that are unfolded from one array are always one block.
*/}}
{{define "in_one_block"}}untuple(arrayJoin(groupArray(tuple(*)))){{end}}
