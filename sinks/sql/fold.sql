INSERT INTO window_totals
    (grain, product_id, starts_at, n_reviews, n_positive, n_neutral, n_negative, n_rated, score_sum, rating_sum, through_batch)
SELECT
    grain,
    if(grain = 'product_day', r.product_id, '') AS product,
    if(grain = 'minute', toStartOfMinute(ingested_at), toStartOfDay(ifNull(review_time, ingested_at))) AS starts_at,
    count(),
    countIf(label = 'positive'),
    countIf(label = 'neutral'),
    countIf(label = 'negative'),
    count(rating),
    sum(toFloat64(score)),
    sum(toFloat64(ifNull(rating, 0))),
    {head:UInt64}
FROM reviews AS r
ARRAY JOIN ['minute', 'day', 'product_day'] AS grain
WHERE batch > {folded:UInt64} AND batch <= {head:UInt64}
    -- For a sink that wakes after its token has left the deduplication window.
    AND (SELECT max(through_batch) FROM window_totals WHERE grain = 'day') = {folded:UInt64}
GROUP BY grain, product, starts_at
