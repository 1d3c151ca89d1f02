SELECT arrayMap(w -> toUInt64(-w), arrayConcat(groupArraySortedIf(5)(-worth, leaning = -1), groupArraySortedIf(5)(-worth, leaning = 1)))
FROM (
    SELECT {{template "quotable"}} + ((score < 0.5) = (leaning = -1)) * {{template "agreeing"}} AS worth, leaning
    FROM {{template "mentions"}}
    WHERE {{template "chosen"}} AND {{template "of_aspect"}}
)
