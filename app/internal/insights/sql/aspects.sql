{{define "spellings_of_aspect"}}(
        SELECT spelling FROM aspect_groups WHERE {aspect:String} != '' AND aspect = {aspect:String}
        UNION ALL
        SELECT {aspect:String}
    )
{{- end -}}

{{/* Names the aspect of each row of a subquery s. Mapping the sums is far faster than mapping every mention. */}}
{{define "grouped"}}LEFT ANY JOIN aspect_groups AS g ON g.spelling = s.spelling{{end -}}
{{define "aspect"}}coalesce(nullIf(g.aspect, ''), s.spelling){{end -}}

{{/*
A number that is highest for the review most worth quoting: a dated one, and then the newest. Its lowest 30 bits find
the review again. Agreeing is added if the whole review leans as the mention does, which is then rarely misread.
*/}}
{{define "quotable"}}bitShiftLeft(toUInt64(toUnixTimestamp(ifNull(review_time, toDateTime64(1, 3)))), 30) + {{template "quote_key"}}{{end -}}
{{define "quote_key"}}bitAnd(id_hash, 0x3FFFFFFF){{end -}}
{{define "agreeing"}}0x4000000000000000{{end -}}

{{/* Counts the mentions in a group of rows of "chosen_mentions". */}}
{{define "count_mentions"}}CAST(written_as, 'String') AS spelling,
        count() AS n,
        countIf(leaning = -1) AS n_negative,
        countIf(leaning = 1) AS n_positive,
        countIf(is_recent) AS n_recent,
        countIf(is_recent AND leaning = -1) AS n_recent_negative,
        countIf(is_apart) AS n_apart,
        countIf(is_apart AND leaning = -1) AS n_apart_negative,
        maxIf(as_complaint, leaning = -1) AS complaint,
        maxIf(as_praise, leaning = 1) AS praise
{{- end -}}

{{/* The chosen reviews, once for each of their aspects. A leaning is -1, 0 or 1. */}}
{{define "chosen_mentions"}}(
        SELECT
            aspect_spellings, aspect_signs, {{template "time"}} AS written_at, {{template "recent"}} AS is_recent, {{template "apart"}} AS is_apart,
            ({{template "quotable"}} AS worth) + (score < 0.5) * {{template "agreeing"}} AS as_complaint,
            worth + (score > 0.5) * {{template "agreeing"}} AS as_praise
        FROM reviews
        WHERE {{template "chosen"}}
    )
    ARRAY JOIN aspect_spellings AS written_as, aspect_signs AS leaning
{{- end -}}

{{/* Adds up rows of "count_mentions". */}}
{{define "sum_mentions"}}sum(n) AS mentions,
    sum(n_negative) AS negative,
    sum(n_positive) AS positive,
    sum(n_recent) AS recent_mentions,
    sum(n_recent_negative) AS recent_negative,
    toUInt64(mentions - recent_mentions - sum(n_apart)) AS earlier_mentions,
    toUInt64(negative - recent_negative - sum(n_apart_negative)) AS earlier_negative
{{- end -}}

SELECT
    {{template "aspect"}} AS aspect,
    {{template "sum_mentions"}},
    arrayMap(pair -> pair.2, groupArraySorted(5)((-toInt64(n), s.spelling))) AS spellings,
    [max(complaint), max(praise)] AS quotes
FROM (
    SELECT {{template "count_mentions"}}
    FROM {{template "chosen_mentions"}}
    GROUP BY written_as
) AS s
{{template "grouped"}}
GROUP BY aspect
ORDER BY mentions DESC, aspect
LIMIT {take:UInt32}
