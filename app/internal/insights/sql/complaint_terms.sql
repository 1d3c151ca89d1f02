{{define "stretches"}}(
        SELECT stretch, product, first, last, rate, earlier_rate
        FROM system.one
        ARRAY JOIN
            arrayEnumerate({ids:Array(String)}) AS stretch, {ids:Array(String)} AS product, {starts:Array(Int64)} AS first, {ends:Array(Int64)} AS last,
            {rates:Array(Float64)} AS rate, {earlier_rates:Array(Float64)} AS earlier_rate
    ) AS s ON product_id = product
    WHERE product_id IN {ids:Array(String)}
{{- end -}}
{{define "complaint"}}(toUnixTimestamp64Milli({{template "time"}}) BETWEEN first AND last AND label = 'negative' AND {{template "draw"}} < rate){{end -}}

-- The empty term comes first for each stretch, and has the totals.
SELECT stretch, term, countIf(is_complaint) AS complaints, countIf(NOT is_complaint) AS earlier
FROM (
    WITH {{template "terms"}}
    SELECT stretch, {{template "complaint"}} AS is_complaint, terms
    FROM reviews JOIN {{template "stretches"}}
        AND {{template "has_words"}} AND (is_complaint OR toUnixTimestamp64Milli({{template "time"}}) < first AND {{template "draw"}} < earlier_rate)
)
ARRAY JOIN terms AS term
GROUP BY stretch, term
HAVING complaints >= {support:UInt8}
ORDER BY stretch, complaints DESC, term
LIMIT 300 BY stretch
