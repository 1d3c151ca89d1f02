{{/* Defines raw, in the order of features in features.go, and measured, on the scale that is clustered. What is missing is not finite. */}}
{{define "features"}}[
        ifNull(toFloat64(rating), nan), ifNull(toFloat64(helpful_votes), nan), toFloat64(level), toFloat64(lengthUTF8(text)), ifNull(price, nan),
        if(ifNull(product_name, '') = '', nan, toFloat64(lengthUTF8(ifNull(product_name, '')))), ifNull(toFloat64(rating_count), nan)
    ] AS raw,
    arrayMap((x, logged) -> if(logged, log1p(x), x), raw, {logged:Array(Bool)}) AS measured
{{- end -}}

WITH {{template "features"}}
SELECT measured
FROM {{template "with_products"}} AND {{template "is_scored"}}
ORDER BY cityHash64(id_hash, {seed:UInt64})
LIMIT {take:UInt32}
