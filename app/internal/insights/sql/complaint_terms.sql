{{define "stretches"}}(
        SELECT
            stretch, product, first, last,
            {sample:UInt32} / greatest(n_negative, 1) AS rate, {earlier_sample:UInt32} / greatest(n_earlier, 1) AS earlier_rate
        FROM system.one
        ARRAY JOIN
            arrayEnumerate({ids:Array(String)}) AS stretch, {ids:Array(String)} AS product, {starts:Array(Int64)} AS first, {ends:Array(Int64)} AS last,
            {negatives:Array(UInt64)} AS n_negative, {earliers:Array(UInt64)} AS n_earlier
    ) AS s ON product_id = product
    WHERE product_id IN {ids:Array(String)} AND {{template "is_current"}}
{{- end -}}
{{define "complaint"}}(toUnixTimestamp64Milli({{template "time"}}) BETWEEN first AND last AND label = 'negative' AND {{template "draw"}} < rate){{end -}}

-- The empty term comes first for each stretch, and has the totals.
SELECT place.1 AS stretch, term, countIf(place.2) AS complaints, countIf(NOT place.2) AS earlier
FROM (
    WITH {{template "terms"}}
    SELECT places, terms
    FROM (
        -- A review can be in the samples of all of its product's stretches, and is split into terms only once.
        SELECT title, text, language, groupArray((stretch, {{template "complaint"}})) AS places
        FROM reviews JOIN {{template "stretches"}} AND {{template "has_words"}}
            AND ({{template "complaint"}} OR toUnixTimestamp64Milli({{template "time"}}) < first AND {{template "draw"}} < earlier_rate)
        GROUP BY id_hash, title, text, language
    )
)
ARRAY JOIN places AS place
ARRAY JOIN terms AS term
GROUP BY stretch, term
HAVING complaints >= {support:UInt8}
ORDER BY stretch, complaints DESC, term
LIMIT 300 BY stretch
