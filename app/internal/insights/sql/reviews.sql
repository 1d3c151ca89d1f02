{{define "listed"}}{{template "chosen"}}
        AND ({sorted_by:String} != 'disagreement' OR {{template "is_scored"}} AND {{template "disagreement"}} > 0.5)
{{- end -}}
{{define "disagreement"}}ifNull(abs((rating - 1) / 4 - score), 0){{end -}}

-- The order is one number, which sorts far faster than several: the disagreement or the time, and then the hash.
WITH if(
    {sorted_by:String} = 'disagreement',
    toInt64({{template "disagreement"}} * 1e15),
    toUnixTimestamp64Milli({{template "time"}}) - {{template "unplaced"}} * 10000000000000
) AS weight
SELECT
    count() AS total,
    arrayMap(place -> toUInt64(place), groupArraySorted({take:UInt32})(toInt128(-weight) * toInt128('18446744073709551616') + id_hash)) AS hashes
FROM reviews
WHERE {{template "listed"}}
