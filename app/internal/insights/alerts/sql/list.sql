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

SELECT *, {{template "quiet"}} AS quiet
FROM alerts
WHERE ({product:String} = '' OR product_id = {product:String})
    AND (status = {status:String} OR {status:String} = '' AND status != 'withdrawn')
    AND ({activity:String} = '' OR quiet = ({activity:String} = 'quiet'))
    AND (status = 'firing' OR toUnixTimestamp64Milli(ended_at) >= {from:Int64})
    AND ({open_ended:Bool} OR toUnixTimestamp64Milli(started_at) < {to:Int64})
ORDER BY status = 'firing' DESC, fired_at DESC, alert_id
LIMIT {take:UInt32} OFFSET {skip:UInt32}
