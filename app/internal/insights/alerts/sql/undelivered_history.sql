SELECT alert_id, status, toBool(status_changed_at < now() - toIntervalSecond({hold_seconds:UInt32})) AS overdue
FROM alerts
WHERE {{template "is_undelivered"}}
    AND {{template "is_history"}}
