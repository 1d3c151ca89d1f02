{{/* It goes by the newest review and not by the clock, so that it means something in a replay. */}}
{{- define "quiet"}}toBool(product_id NOT IN (
        SELECT product_id
        FROM window_totals
        WHERE grain = 'product_day' AND product_id IN (SELECT product_id FROM alerts) AND starts_at < {{template "future"}} AND starts_at >= (
            SELECT toDateTime(greatest(0, toInt64(least(max(starts_at), now())) - 90 * 86400), 'UTC')
            FROM (
                SELECT starts_at, sum(if(grain = 'day', 1, -1) * toInt64(n_reviews)) AS dated
                FROM window_totals
                WHERE grain IN ('day', 'undated_day') AND starts_at < {{template "future"}}
                GROUP BY starts_at
                HAVING dated > 0
            )
        )
    ))
{{- end -}}

SELECT *, kind, problem, undated, {{template "quiet"}} AS quiet, count() OVER () AS total
FROM alerts
WHERE (empty({products:Array(String)}) OR {{template "if_product"}})
    AND ({kind:String} = '' OR kind = {kind:String})
    AND (status = {status:String} OR {status:String} = '' AND status != 'withdrawn')
    AND ({activity:String} = '' OR quiet = ({activity:String} = 'quiet'))
    AND (status = 'firing' OR toUnixTimestamp64Milli(ended_at) >= {from:Int64})
    AND toUnixTimestamp64Milli(started_at) < {to:Int64}
-- The worst are dangers, and then those with the most reviews beyond what the baseline would give.
ORDER BY
    status = 'firing' DESC,
    {sorted_by:String} = 'worst' AND kind = 'safety' DESC,
    if({sorted_by:String} = 'worst', negative - reviews * baseline_negative / greatest(baseline_reviews, 1), 0) DESC,
    fired_at DESC, alert_id
LIMIT {take:UInt32}
