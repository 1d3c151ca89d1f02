-- One statement, so that the sums and the last batches that they cover are of one instant.
SELECT {{template "recount_sums"}}, max(through_batch) AS through
FROM (
    SELECT
        toString(grain) AS grain, product_id AS product, starts_at, n_reviews AS n, n_positive AS positive, n_neutral AS neutral,
        n_negative AS negative, n_rated AS rated, score_sum AS scores, rating_sum AS ratings, n_unscored AS unscored, through_batch
    FROM window_totals
)
GROUP BY grain, expirable, input
