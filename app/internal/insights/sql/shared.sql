{{/* A review's time, spelt as in the table's sorting key. */}}
{{define "time"}}ifNull(review_time, ingested_at){{end}}

{{/*
A review without a time is stored under the time of its arrival. That is right for a live stream that gives no times.
Beside reviews that have times, it would pass for one of today. It is then kept apart: it counts in totals, but is in no
range or period, and is neither recent nor earlier.
*/}}
{{define "apart"}}(review_time IS NULL AND {{template "some_have_times"}}){{end}}

{{define "some_have_times"}}ifNull((
        SELECT sumIf(n_reviews, grain = 'day') > sumIf(n_reviews, grain = 'undated_day') FROM window_totals WHERE grain IN ('day', 'undated_day')
    ), 0)
{{- end}}

{{/* The start of the day after tomorrow. No time zone has reached it, so a review dated from then on has a wrong date. */}}
{{define "future"}}(toStartOfDay(now('UTC')) + toIntervalDay(2)){{end}}

{{/* A review whose place in time is not known. It is neither recent nor earlier. */}}
{{define "unplaced"}}({{template "apart"}} OR {{template "time"}} >= {{template "future"}}){{end}}

{{define "recent"}}({{template "time"}} >= fromUnixTimestamp64Milli({since:Int64}) AND NOT {{template "unplaced"}}){{end}}

{{/* The mean score of the scored ones among some reviews, from the sum of all scores. An unscored review adds 0.5 to that. */}}
{{define "mean_score"}}if(reviews = unscored, 0.5, ({{.}} - unscored / 2) / (reviews - unscored)){{end}}

{{/* The rows of window_totals in a range, of two grains: the one asked for, and its undated part. */}}
{{define "window_rows"}}(
    SELECT *, grain != {grain:String} AS undated
    FROM window_totals
    WHERE grain IN ({grain:String}, concat('undated_', {grain:String})) AND product_id IN {window_products:Array(String)} AND {{template "starts_in_range"}}
)
{{- end}}

{{define "starts_in_range"}}starts_at >= fromUnixTimestamp64Milli({from:Int64}) AND starts_at < fromUnixTimestamp64Milli({to:Int64}){{end}}

{{/*
The windows in a range, each with how it counts in a sum. Undated reviews are in the windows of their day of arrival.
With undated_part = 'without' those that are kept apart are taken out again, and with 'only' nothing else counts.
*/}}
{{define "windows"}}(
    SELECT *, multiIf(
        NOT undated, {undated_part:String} != 'only',
        {undated_part:String} = 'with' OR NOT {{template "some_have_times"}}, 0,
        {undated_part:String} = 'only', 1, -1
    ) AS sign
    FROM {{template "window_rows"}}
)
{{- end}}

{{/* The start of the period that holds starts_at. Weeks start on Monday, and the first of 1970 would start before dates do. */}}
{{define "period"}}multiIf(
        {by:String} = 'week', toDateTime(greatest(0, toInt64(starts_at) - 86400 * (toDayOfWeek(starts_at) - 1)), 'UTC'),
        {by:String} = 'month', toDateTime(toStartOfMonth(starts_at), 'UTC'),
        {by:String} = 'year', toDateTime(toStartOfYear(starts_at), 'UTC'),
        {by:String} = 'all', toDateTime(0, 'UTC'),
        starts_at
    )
{{- end}}

{{/*
The words of a review's title and body, in order and in lower case. Punctuation, markup and links leave an empty word,
so that no pair reaches across them. A title that the shop wrote from the stars is left out.
Hyphens and apostrophes at the ends of a word go too; before ClickHouse 25, trimBoth takes no second argument.
Markup and punctuation have a pattern each, as one pattern for both takes twice as long to compile, for every block.
*/}}
{{define "words"}}splitByChar(' ', replaceRegexpAll(replaceRegexpAll(replaceRegexpAll(
        replaceAll(lowerUTF8(concat(' ', if(match(title, '(?i)^(one|two|three|four|five|[1-5])[ -]stars?[.!]*$'), '', title), '  ', body, ' ')), '’', '\''),
        '<[a-z/][^<>]*>|&#?\\w+;|https?://\\S+|--+', '  '), '[^\\pL\\pM\\pN\' -]', '  '), '[-\']+ [-\']*| [-\']+', ' '))
{{- end}}

{{/* Defines terms: each word and pair in the start of a review, once, and always the empty term. */}}
{{define "terms"}}left(text, 2000) AS body,
        language NOT IN ('', 'en') AS is_foreign,
        arrayMap(w -> if(
            length(w) BETWEEN 2 AND 60 AND w NOT IN {{template "stop_words"}} AND NOT match(w, '^[0-9]+$')
                AND NOT (is_foreign AND w IN {{template "foreign_stop_words"}}),
            w, ''), {{template "words"}}) AS kept,
        arrayMap(w -> w != '' AND w NOT IN {{template "negations"}}, kept) AS is_term,
        arrayFilter((_, wanted) -> wanted, kept, is_term) AS words,
        arrayFilter((_, wanted) -> wanted, arrayShiftRight(kept, 1), is_term) AS words_before,
        arrayDistinct(arrayConcat([''], words, arrayMap((a, b) -> if(a = '', '', concat(a, ' ', b)), words_before, words))) AS terms
{{- end}}

{{/* A number from 0 up to 1 that is fixed for a review, and says nothing about it. */}}
{{define "draw"}}bitShiftRight(id_hash, 32) / 0x100000000{{end}}

{{/* The columns of a Review. */}}
{{define "review"}}review_id, product_id, product_title, review_time, ingested_at, rating, title, text, label, score, level, model, language, aspects, complaints, attributes_json, id_hash{{end}}

{{define "product_sums"}}count() AS n_reviews,
        [countIf(level = 1), countIf(level = 2), countIf(level = 3), countIf(level = 4), countIf(level = 5)] AS n_levels,
        countIf(label = 'negative') AS n_negative,
        countIf(NOT ({{template "is_scored"}})) AS n_unscored,
        sum(toFloat64(score)) AS score_sum,
        count(rating) AS n_rated,
        sum(toFloat64(ifNull(rating, 0))) AS rating_sum
{{- end}}

{{/* The chosen reviews, each beside what is known of its product. */}}
{{define "with_products"}}reviews
LEFT ANY JOIN (
    SELECT product_id, title AS product_name, store, category, price, rating_count FROM products
) AS p USING (product_id)
WHERE {{template "chosen"}}
{{- end}}
