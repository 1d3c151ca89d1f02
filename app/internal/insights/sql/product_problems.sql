-- The totals are a product's reviews, the recent ones and the earlier ones, and then the last two without the unread.
SELECT product_id, problem, kind, reviews, recent, earlier, quotes, totals
FROM (
    SELECT product_id, problem, {{template "sum_complaints"}}
    FROM (
        SELECT product_id, problem, its_kind, {{template "count_complaints"}}
        FROM {{template "chosen_complaints"}}
        GROUP BY product_id, problem, its_kind
    )
    GROUP BY product_id, problem
    HAVING product_id != '' AND recent >= {least_recent:UInt32}
) AS p
JOIN (
    SELECT product_id, [
        count(), countIf({{template "recent"}}), countIf({{template "earlier"}}),
        countIf({{template "recent"}} AND NOT predates_complaints), countIf({{template "earlier"}} AND NOT predates_complaints)
    ] AS totals
    FROM reviews
    WHERE {{template "is_current"}} AND {all_conditions:SQL}
    GROUP BY product_id
) AS t USING (product_id)
ORDER BY reviews DESC, product_id, problem
LIMIT {take:UInt32}
