SELECT max(toUInt16OrZero(extract(engine_full, 'TTL toDateTime[(]stored_at[)] [+] toIntervalDay[(]([0-9]+)[)]')))
FROM system.tables
WHERE database = currentDatabase() AND name = 'reviews'
