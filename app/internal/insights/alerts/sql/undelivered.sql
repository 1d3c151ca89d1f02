-- A day is long enough for an outage, and spares a new webhook all that ever happened.
SELECT *
FROM alerts
WHERE status_changed_at > now() - INTERVAL 1 DAY
    AND (alert_id, status) NOT IN (SELECT alert_id, argMax(status, delivered_at) FROM alert_deliveries GROUP BY alert_id)
    AND (status != 'withdrawn' OR alert_id IN (SELECT alert_id FROM alert_deliveries))
ORDER BY status = 'firing' DESC, fired_at DESC
LIMIT 100
