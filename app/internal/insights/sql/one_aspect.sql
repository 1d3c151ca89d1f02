-- One pass gives the totals, the windows and the quotes. The quotes are of different days or spellings.
WITH sumMapIf([{{template "period"}}], [n], [n * (leaning = 0)], [n * (leaning = 2)], NOT is_apart) AS by_window
SELECT
    {{template "sum_mentions"}},
    arrayConcat(
        arraySlice(arrayReverseSort(groupArrayIf(quote, leaning = 0)), 1, 5),
        arraySlice(arrayReverseSort(groupArrayIf(quote, leaning = 2)), 1, 5)
    ) AS quotes,
    by_window.1 AS window_starts,
    by_window.2 AS window_mentions,
    by_window.3 AS window_negative,
    by_window.4 AS window_positive
FROM (
    SELECT toDateTime(toDate(written_at), 'UTC') AS starts_at, is_apart, {{template "count_mentions"}}
    FROM {{template "chosen_mentions"}}
    WHERE {{template "of_aspect"}}
    GROUP BY kind, starts_at, is_apart
) AS s
LEFT ANY JOIN {{template "hashed_groups"}} AS g ON g.hash = s.hash
SETTINGS join_use_nulls = 0
