{{/* A day is long enough for an outage, and spares a new webhook all that ever happened. */}}
{{- define "is_undelivered"}}status_changed_at > now() - INTERVAL 1 DAY AND kind IN {kinds:Array(String)}
    AND (alert_id, status) NOT IN (SELECT alert_id, argMax(status, delivered_at) FROM alert_deliveries GROUP BY alert_id)
    AND (status != 'withdrawn' OR alert_id IN (SELECT alert_id FROM alert_deliveries))
{{- end}}
{{- define "is_history"}}(undated OR ifNull(resolved_at, ended_at) < status_changed_at - toIntervalSecond({history_seconds:UInt32})){{end -}}

SELECT *, kind, problem, undated, {{template "quiet"}} AS quiet
FROM alerts
WHERE {{template "is_undelivered"}}
    AND {{template "is_history"}} = {history:Bool}
ORDER BY status = 'firing' DESC, kind = 'safety' DESC, fired_at DESC
LIMIT {take:UInt32}
