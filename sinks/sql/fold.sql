INSERT INTO window_totals {{template "window_columns"}}
SELECT
    {{template "window"}},
    count(),
    countIf(label = 'positive'),
    countIf(label = 'neutral'),
    countIf(label = 'negative'),
    count(rating),
    sum(toFloat64(score)),
    sum(toFloat64(ifNull(rating, 0))),
    {through:UInt64}
FROM reviews AS r
ARRAY JOIN arrayConcat(if({mark:String} = 'day', ['minute', 'day', 'product_day', 'source'], []), ['undated_mark'], {{template "undated_grains"}}) AS grain
-- Rows inserted by hand are in batch 0, which is counted with the first.
WHERE (batch > {folded:UInt64} OR {folded:UInt64} = 0) AND batch <= {through:UInt64}
    -- For a sink that wakes after its token has left the deduplication window.
    AND (SELECT max(through_batch) FROM window_totals WHERE grain = {mark:String}) = {folded:UInt64}
GROUP BY grain, product, starts_at
-- Without an order, ClickHouse 26.1 ignores the insert's token.
ORDER BY ALL
