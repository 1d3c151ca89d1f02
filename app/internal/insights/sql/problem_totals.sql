-- The areas are in the order of problems.Areas.
SELECT {{template "period"}} AS window_start, is_apart, is_unread, sum(n) AS reviews, sum(n_recent) AS recent, sum(n_earlier) AS earlier,
    sumForEach(n_areas) AS by_area
FROM (
    SELECT
        toDateTime(toDate({{template "time"}}), 'UTC') AS starts_at,
        toBool({{template "apart"}}) AS is_apart,
        predates_complaints AS is_unread,
        count() AS n,
        countIf({{template "recent"}}) AS n_recent,
        countIf({{template "earlier"}}) AS n_earlier,
        [
            countIf(hasAny(complaint_kinds, ['defect', 'quality', 'performance', 'fit', 'usability', 'safety'])),
            countIf(has(complaint_kinds, 'description')), countIf(has(complaint_kinds, 'delivery')),
            countIf(has(complaint_kinds, 'service')), countIf(has(complaint_kinds, 'price'))
        ] AS n_areas
    FROM reviews
    WHERE {{template "chosen"}}
    GROUP BY starts_at, is_apart, is_unread
)
GROUP BY window_start, is_apart, is_unread
ORDER BY window_start
