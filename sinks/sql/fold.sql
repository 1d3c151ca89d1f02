{{- define "counted"}}product_id, source, review_time, ingested_at, label, score, rating, model{{end}}
{{- define "replaced"}}(
                SELECT id_hash, assumeNotNull(replaces) FROM reviews
                WHERE change_batch > {folded:UInt64} AND change_batch <= {through:UInt64} AND replaces IS NOT NULL
            )
{{- end -}}

-- Adds the rows of some batches, and subtracts the rows that those replace. With the mark 'day' it does so for all of
-- the windows, and with another mark only for that part of them.
-- The counts are unsigned, and their sums wrap around, so adding 2^64 - n takes n away.
INSERT INTO window_totals {{template "window_columns"}}
SELECT {{template "in_one_block"}}, {through:UInt64}
FROM (
    WITH sign * ({mark:String} != 'unscored_mark') AS weight
    SELECT
        {{template "window"}},
        toUInt64(sum(weight)),
        toUInt64(sumIf(weight, label = 'positive')),
        toUInt64(sumIf(weight, label = 'neutral')),
        toUInt64(sumIf(weight, label = 'negative')),
        toUInt64(sumIf(weight, rating IS NOT NULL)),
        sum(weight * toFloat64(score)),
        sum(weight * toFloat64(ifNull(rating, 0))),
        toUInt64(sumIf(sign, NOT ({{template "is_scored"}}) AND {mark:String} != 'undated_mark'))
    FROM (
        -- Rows inserted by hand are in batch 0, which is counted with the first.
        SELECT {{template "counted"}}, 1 AS sign FROM reviews
        WHERE (batch > {folded:UInt64} OR {folded:UInt64} = 0) AND batch <= {through:UInt64} AND NOT deleted
            AND ({mark:String} != 'unscored_mark' OR NOT ({{template "is_scored"}})) AND {{template "is_not_subtracted"}}
        UNION ALL
        SELECT {{template "counted"}}, -1 AS sign FROM reviews
        WHERE (SELECT count() FROM {{template "replaced"}}) > 0
            AND (id_hash, batch) IN {{template "replaced"}}
            AND {{template "is_not_subtracted"}}
    ) AS r
    ARRAY JOIN arrayConcat(if({mark:String} = 'undated_mark', [], {{template "dated_grains"}}), {{template "undated_grains"}}) AS grain
    GROUP BY grain, product, starts_at
    UNION ALL
    -- The marks move even if the batches have no rows left.
    SELECT
        arrayJoin(if({mark:String} = 'day', ['day', 'undated_mark', 'unscored_mark'], [{mark:String}])),
        '', toDateTime(0, 'UTC'), 0, 0, 0, 0, 0, 0, 0, 0
)
-- For a sink that wakes after its token has left the deduplication window.
WHERE (SELECT max(through_batch) FROM window_totals WHERE grain = {mark:String}) = {folded:UInt64}
-- Without an order, ClickHouse 26.1 ignores the insert's token.
ORDER BY ALL
