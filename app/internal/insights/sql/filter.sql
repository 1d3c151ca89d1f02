{{/* The current rows of reviews that a Filter chooses. */}}
{{define "chosen"}}{{template "is_current"}} AND {conditions:SQL}{{end}}

{{/* One condition for each field of a Filter. filter.go picks those that are set. */}}
{{define "if_product"}}product_id IN {products:Array(String)}{{end}}
{{define "if_from"}}{{template "time"}} >= fromUnixTimestamp64Milli({from:Int64}){{end}}
{{define "if_to"}}{{template "time"}} < fromUnixTimestamp64Milli({to:Int64}){{end}}
{{define "if_range"}}NOT {{template "apart"}}{{end}}
{{define "if_undated"}}review_time IS NULL{{end}}
{{define "if_language"}}language = if({in_language:String} = 'unknown', '', {in_language:String}){{end}}
{{define "if_where"}}arrayAll((name, value) -> attributes[name] = value, {attribute_names:Array(String)}, {attribute_values:Array(String)}){{end}}
{{define "if_verified"}}ifNull(verified_purchase, false){{end}}
{{define "if_price"}}product_id IN (SELECT product_id FROM catalogue WHERE price BETWEEN {min_price:Float64} AND {max_price:Float64}){{end}}
{{define "if_label"}}if({label:String} = 'none', NOT ({{template "is_scored"}}), label = {label:String} AND {{template "is_scored"}}){{end}}
{{define "if_rating"}}floor(ifNull(rating, 0) + 0.5) = {rating:UInt8}{{end}}
{{define "if_level"}}level = {level:UInt8} AND {{template "is_scored"}}{{end}}
{{define "if_aspect"}}{{template "aspect_count"}} > 0{{end}}
{{define "if_complaint"}}hasAny(complaint_kinds, {kinds:Array(String)}){{end}}
{{define "if_alert"}}id_hash IN (SELECT arrayJoin(review_hashes) FROM alert_states FINAL WHERE alert_id = {alert:String}){{end}}
{{define "if_term"}}{{template "holds" "term"}}{{end}}
{{define "if_problem"}}arrayExists(written_as -> written_as IN (
        SELECT spelling FROM problem_groups WHERE problem = {problem:String} UNION ALL SELECT {problem:String}
    ), complaint_spellings)
{{- end}}

{{/* How often a review mentions a Filter's aspect, with the Filter's label if it has one. */}}
{{define "aspect_count"}}arrayCount(
        mention_key -> {{template "of_aspect"}}
            AND ({label:String} = '' OR ['negative', 'neutral', 'positive'][{{template "leaning"}} + 1] = {label:String}),
        aspect_keys)
{{- end}}

{{/* The title or the text holds a term. Looking for letters is many times faster than the pattern, so it goes first. */}}
{{define "holds"}}(
        if({{"{"}}{{.}}_ascii:Bool},
            multiSearchAnyCaseInsensitive(text, {{"{"}}{{.}}_needles:Array(String)}),
            multiSearchAnyCaseInsensitiveUTF8(text, {{"{"}}{{.}}_needles:Array(String)})) AND match(text, {{"{"}}{{.}}_pattern:String})
        OR if({{"{"}}{{.}}_ascii:Bool},
            multiSearchAnyCaseInsensitive(title, {{"{"}}{{.}}_needles:Array(String)}),
            multiSearchAnyCaseInsensitiveUTF8(title, {{"{"}}{{.}}_needles:Array(String)})) AND match(title, {{"{"}}{{.}}_pattern:String})
    )
{{- end}}

{{/* The rows of a breakdown. With an empty value, the group is that of the products that have none. */}}
{{define "in_group"}}(product_id IN (
        SELECT product_id FROM {{.}} AND ({group_value:String} = '' OR lowerUTF8(known) = lowerUTF8({group_value:String}))
    )) = ({group_value:String} != '')
{{- end}}
{{define "if_store"}}{{template "in_group" "(SELECT product_id, store AS known FROM catalogue) WHERE known != ''"}}{{end}}
{{define "if_category"}}{{template "in_group" "(SELECT product_id, category AS known FROM catalogue) WHERE known != ''"}}{{end}}
{{define "if_topic"}}{{template "in_group" "(SELECT product_id, topic AS known FROM product_topics) WHERE known != ''"}}{{end}}
{{define "if_band"}}product_id IN (SELECT product_id FROM catalogue WHERE price >= {band_start:Float64} AND price < {band_end:Float64}){{end}}
{{define "if_unpriced"}}product_id NOT IN (SELECT product_id FROM catalogue WHERE price IS NOT NULL){{end}}
{{define "if_segment"}}id_hash IN (SELECT xxHash64(review_id) FROM review_segments WHERE toString(segment) = {group_value:String}){{end}}

{{/* A product that has a review which the Filter chooses. */}}
{{define "if_reviewed"}}product_id IN (SELECT product_id FROM reviews WHERE {{template "chosen"}}){{end}}

{{/* The conditions of a DangerTest. */}}
{{define "names_hazard"}}has(complaint_kinds, 'safety')
        AND arrayExists((of_kind, written_as) -> of_kind = 'safety' AND has({hazards:Array(String)}, written_as), complaint_kinds, complaint_spellings)
{{- end}}
{{define "names_hazard_or_watch_word"}}{{template "names_hazard"}} OR {{template "holds" "watch"}}{{end}}
{{define "if_danger_too"}}{other_conditions:SQL} AND {is_danger:SQL}{{end}}
