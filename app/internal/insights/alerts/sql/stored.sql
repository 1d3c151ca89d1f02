SELECT *
FROM alerts
WHERE product_id IN (SELECT product_id FROM reviews WHERE batch > {checked:UInt64})
ORDER BY started_at, alert_id
