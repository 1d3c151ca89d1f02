{{define "listed"}}{{template "chosen"}} AND NOT ({{template "apart"}} AND {from:Int64} != 0)
    AND ({label:String} = '' OR {aspect:String} != '' OR label = {label:String})
    AND ({aspect:String} = '' OR arrayExists(
        mention_key -> {{template "of_aspect"}}
            AND ({label:String} = '' OR ['negative', 'neutral', 'positive'][{{template "leaning"}} + 1] = {label:String}),
        aspect_keys))
    AND ({rating:UInt8} = 0 OR floor(rating + 0.5) = {rating:UInt8})
    AND ({level:UInt8} = 0 OR level = {level:UInt8})
    AND ({{template "is_scored"}} OR {label:String} = '' AND {level:UInt8} = 0 AND {sorted_by:String} != 'disagreement')
    AND ({sorted_by:String} != 'disagreement' OR abs((rating - 1) / 4 - score) > 0.5)
{{- end -}}
{{define "order"}}if({sorted_by:String} = 'disagreement', abs((rating - 1) / 4 - score), 0) DESC, {{template "unplaced"}}, {{template "time"}} DESC, id_hash{{end -}}

SELECT {{template "review"}}
FROM reviews
WHERE {{template "listed"}}
ORDER BY {{template "order"}}
LIMIT {take:UInt32} OFFSET {skip:UInt32}
