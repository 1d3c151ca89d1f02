SELECT {{template "recount_sums"}}
FROM (
    SELECT
        {{template "window"}},
        1 AS n, label = 'positive' AS positive, label = 'neutral' AS neutral, label = 'negative' AS negative,
        rating IS NOT NULL AS rated, toFloat64(score) AS scores, toFloat64(ifNull(rating, 0)) AS ratings,
        NOT ({{template "is_scored"}}) AND batch <= {unscored_folded:UInt64} AS unscored
    FROM reviews AS r
    ARRAY JOIN arrayConcat({{template "dated_grains"}}, if(batch <= {undated_folded:UInt64}, {{template "undated_grains"}}, [])) AS grain
    WHERE {{template "is_folded"}}
)
GROUP BY grain, expirable, input
SETTINGS max_block_size = 8192
