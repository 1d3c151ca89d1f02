-- fold.sql for one batch that has only new reviews, as most have. ClickHouse plans it in under half the time.
INSERT INTO window_totals {{template "window_columns"}}
SELECT {{template "in_one_block"}}, {through:UInt64}
FROM (
    SELECT
        {{template "window"}},
        count(),
        countIf(label = 'positive'),
        countIf(label = 'neutral'),
        countIf(label = 'negative'),
        count(rating),
        sum(toFloat64(score)),
        sum(toFloat64(ifNull(rating, 0))),
        countIf(NOT ({{template "is_scored"}}))
    FROM reviews AS r
    ARRAY JOIN arrayConcat({{template "dated_grains"}}, ['undated_mark', 'unscored_mark'], {{template "undated_grains"}}) AS grain
    WHERE batch = {through:UInt64} AND (SELECT max(through_batch) FROM window_totals WHERE grain = 'day') = {folded:UInt64}
    GROUP BY grain, product, starts_at
)
ORDER BY ALL
