{{/*
Mentions are counted by their keys, which is three times as fast as by their spellings.
sinks/migrations/0006_aspects_languages.sql says what a key is. Its hash is the key without its four lowest bits.
*/}}
{{define "hash"}}bitAnd(mention_key, 0xFFFFFFFFFFFFFFF0){{end -}}
{{define "leaning"}}bitAnd(mention_key, 3){{end -}}

{{/* The spellings that are in a group, with their hashes. */}}
{{define "hashed_groups"}}(SELECT bitShiftLeft(xxHash64(spelling), 4) AS hash, spelling, aspect FROM aspect_groups){{end -}}

{{/* A mention of a Filter's aspect, which may be given by any spelling of its group. */}}
{{define "of_aspect"}}{{template "hash"}} IN (
        SELECT bitShiftLeft(xxHash64(arrayJoin(spellings)), 4)
        FROM (SELECT groupArray(spelling) AS spellings FROM aspect_groups GROUP BY aspect HAVING has(spellings, {aspect:String}))
        UNION ALL
        SELECT bitShiftLeft(xxHash64({aspect:String}), 4)
    )
{{- end -}}

{{/*
A number that is highest for the review most worth quoting: a dated one, and then the newest. Its lowest 30 bits find
the review again. Agreeing is added if the whole review leans as the mention does, which is then rarely misread.
*/}}
{{define "quotable"}}bitShiftLeft(toUInt64(toUnixTimestamp(ifNull(review_time, toDateTime64(1, 3)))), 30) + {{template "quote_key"}}{{end -}}
{{define "quote_key"}}bitAnd(id_hash, 0x3FFFFFFF){{end -}}
{{define "agreeing"}}0x4000000000000000{{end -}}

{{/* The chosen reviews, once for each of their aspects. An era is 0 for earlier, 4 for recent and 8 for unplaced. */}}
{{define "chosen_mentions"}}(
        SELECT
            aspect_keys, {{template "time"}} AS written_at, {{template "apart"}} AS is_apart,
            toUInt8(4 * {{template "recent"}} + 8 * {{template "unplaced"}}) AS review_era,
            {{template "quotable"}} + (score < 0.5) * {{template "agreeing"}} AS as_complaint
        FROM reviews
        WHERE {{template "chosen"}}
    )
    ARRAY JOIN aspect_keys AS mention_key
{{- end -}}

{{/* Counts rows of "chosen_mentions" that are grouped by kind: a mention's key, with its era in the two spare bits. */}}
{{define "count_mentions"}}mention_key + review_era AS kind,
        bitAnd(kind, 0xFFFFFFFFFFFFFFF0) AS hash,
        bitAnd(kind, 12) AS era,
        bitAnd(kind, 3) AS leaning,
        count() AS n,
        max(bitXor(as_complaint, ({{template "leaning"}} != 0) * {{template "agreeing"}})) AS quote
{{- end -}}

{{/* Adds up rows of "count_mentions". */}}
{{define "sum_mentions"}}sum(n) AS mentions,
    sumIf(n, leaning = 0) AS negative,
    sumIf(n, leaning = 2) AS positive,
    sumIf(n, era = 4) AS recent_mentions,
    sumIf(n, era = 4 AND leaning = 0) AS recent_negative,
    sumIf(n, era = 0) AS earlier_mentions,
    sumIf(n, era = 0 AND leaning = 0) AS earlier_negative,
    arraySlice(arraySort((_, uses) -> -uses, (sumMapIf([g.spelling], [n], g.spelling != '') AS by_spelling).1, by_spelling.2), 1, 5) AS spellings
{{- end -}}

-- An aspect that is in no group comes with an empty name. The reviews that are quoted for it then tell its name.
SELECT
    if(g.aspect = '', s.hash, bitShiftLeft(xxHash64(g.aspect), 4)) AS name_hash,
    any(g.aspect) AS name,
    {{template "sum_mentions"}},
    [maxIf(quote, leaning = 0), maxIf(quote, leaning = 2), if(negative + positive = 0, max(quote), 0)] AS quotes
FROM (
    SELECT {{template "count_mentions"}}
    FROM {{template "chosen_mentions"}}
    GROUP BY kind
) AS s
LEFT ANY JOIN {{template "hashed_groups"}} AS g ON g.hash = s.hash
GROUP BY name_hash
ORDER BY mentions DESC, name_hash
LIMIT {take:UInt32}
SETTINGS join_use_nulls = 0
