{{/* The problem of each of a review's complaints. The empty spelling keeps the lists of groups from being empty. */}}
{{define "problems"}}arrayMap(written_as -> transform(
            written_as,
            ((SELECT (arrayPushBack(groupArray(g.spelling), ''), arrayPushBack(groupArray(g.problem), '')) FROM problem_groups AS g) AS known).1,
            known.2,
            written_as
        ), CAST(complaint_spellings, 'Array(String)'))
{{- end -}}

{{define "earlier"}}({{template "time"}} < fromUnixTimestamp64Milli({since:Int64}) AND NOT {{template "unplaced"}}){{end -}}

{{/* The chosen reviews, once for each complaint. A review counts for a problem in the row that has is_first. */}}
{{define "chosen_complaints"}}(
        SELECT
            product_id, {{template "problems"}} AS problems, complaint_kinds,
            toDateTime(toDate({{template "time"}}), 'UTC') AS starts_at,
            {{template "apart"}} AS is_apart, {{template "recent"}} AS is_recent, {{template "earlier"}} AS is_earlier,
            bitNot({{template "quotable"}} + (score < 0.5) * {{template "agreeing"}}) AS quote_order
        FROM reviews
        WHERE {{template "chosen"}} AND notEmpty(complaint_kinds)
    )
    ARRAY JOIN problems AS problem, complaint_kinds AS its_kind, arrayMap(n -> n = 1, arrayEnumerateUniq(problems)) AS is_first
    WHERE problem != '' AND ({problem:String} = '' OR problem = {problem:String})
{{- end -}}

{{/* Counts rows of "chosen_complaints" that are grouped by problem and kind. A danger is often a defect too, so it gets two votes. */}}
{{define "count_complaints"}}count() * if(its_kind = 'safety', 2, 1) AS votes,
        countIf(is_first) AS n,
        countIf(is_first AND is_recent) AS n_recent,
        countIf(is_first AND is_earlier) AS n_earlier,
        groupArraySortedIf(3)(quote_order, is_first) AS quote_orders
{{- end -}}

{{/* Adds up rows of "count_complaints". */}}
{{define "sum_complaints"}}arrayReverseSort((k, v) -> (v, k), (sumMap([toString(its_kind)], [votes]) AS ballot).1, ballot.2)[1] AS kind,
    sum(n) AS reviews,
    sum(n_recent) AS recent,
    sum(n_earlier) AS earlier,
    arrayMap(o -> bitNot(o), groupArraySortedArray(3)(quote_orders)) AS quotes
{{- end -}}

WITH sumMapIf([window_start], [n], NOT is_apart AND n > 0) AS by_window
SELECT problem, {{template "sum_complaints"}}, by_window.1 AS window_starts, by_window.2 AS window_reviews
FROM (
    SELECT problem, its_kind, {{template "period"}} AS window_start, is_apart, {{template "count_complaints"}}
    FROM {{template "chosen_complaints"}}
    GROUP BY problem, its_kind, window_start, is_apart
)
GROUP BY problem
ORDER BY reviews DESC, problem
LIMIT {take:UInt32}
