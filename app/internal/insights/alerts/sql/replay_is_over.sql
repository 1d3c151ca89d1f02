{{- define "is_old"}}review_time < ingested_at - toIntervalSecond({history_seconds:UInt32}){{end -}}

-- No old review has been stored lately, and none waits for a check. Apart, each condition can use its own index.
SELECT toBool(count() = 0)
FROM (
    SELECT 1 FROM reviews WHERE stored_at > now() - toIntervalSecond({pause_seconds:UInt32}) AND {{template "is_old"}} LIMIT 1
    UNION ALL
    SELECT 1 FROM reviews WHERE batch > {checked:UInt64} AND {{template "is_old"}} LIMIT 1
)
