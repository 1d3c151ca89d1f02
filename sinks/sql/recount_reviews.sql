SELECT {{template "recount_sums"}}
FROM (
    SELECT
        {{template "window"}},
        1 AS n, label = 'positive' AS positive, label = 'neutral' AS neutral, label = 'negative' AS negative,
        rating IS NOT NULL AS rated, toFloat64(score) AS scores, toFloat64(ifNull(rating, 0)) AS ratings
    FROM reviews AS r
    ARRAY JOIN arrayConcat(['minute', 'day', 'product_day', 'source'], if(batch <= {undated_folded:UInt64}, {{template "undated_grains"}}, [])) AS grain
    WHERE {folded:UInt64} > 0 AND batch <= {folded:UInt64} AND {{template "erased_mark"}} NOT IN {{template "erased_marks"}}
)
GROUP BY grain, expirable, input
SETTINGS max_block_size = 8192
