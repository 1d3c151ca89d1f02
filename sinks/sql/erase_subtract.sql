INSERT INTO window_totals {{template "window_columns"}}
-- The counts are unsigned, and their sums wrap around, so adding 2^64 - n takes n away.
SELECT
    {{template "window"}},
    toUInt64(-count()),
    toUInt64(-countIf(label = 'positive')),
    toUInt64(-countIf(label = 'neutral')),
    toUInt64(-countIf(label = 'negative')),
    toUInt64(-count(rating)),
    -sum(toFloat64(score)),
    -sum(toFloat64(ifNull(rating, 0))),
    0
FROM reviews AS r
ARRAY JOIN arrayConcat(['minute', 'day', 'product_day', 'source', 'erased'], {{template "undated_grains"}}) AS grain
WHERE {{template "is_erased"}} AND batch <= {folded:UInt64} AND {{template "erased_mark"}} NOT IN {{template "erased_marks"}}
    AND (SELECT uniqExact(product_id) FROM window_totals WHERE grain = 'erased') = {marks:UInt64}
GROUP BY grain, product, starts_at
-- Without an order, ClickHouse 26.1 ignores the insert's token.
ORDER BY ALL
