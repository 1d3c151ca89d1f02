-- One pass gives the totals, the windows and the quotes. The quotes are of different days or spellings.
WITH
    sumMap([spelling], [n]) AS by_spelling,
    sumMapIf([{{template "period"}}], [n], [n_negative], [n_positive], n_apart = 0) AS by_window
SELECT
    {{template "sum_mentions"}},
    arraySlice(arraySort((_, uses) -> -uses, by_spelling.1, by_spelling.2), 1, 5) AS spellings,
    arrayConcat(arraySlice(arrayReverseSort(groupArray(complaint)), 1, 5), arraySlice(arrayReverseSort(groupArray(praise)), 1, 5)) AS quotes,
    by_window.1 AS window_starts,
    by_window.2 AS window_mentions,
    by_window.3 AS window_negative,
    by_window.4 AS window_positive
FROM (
    SELECT toDateTime(toDate(written_at), 'UTC') AS starts_at, {{template "count_mentions"}}
    FROM {{template "chosen_mentions"}}
    WHERE written_as IN {{template "spellings_of_aspect"}}
    GROUP BY written_as, starts_at, is_apart
)
