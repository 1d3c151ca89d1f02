-- ClickHouse detaches a part that it cannot load, and the table then opens without those rows.
SELECT table, name
FROM system.detached_parts
WHERE database = currentDatabase() AND reason LIKE 'broken%'
ORDER BY table, name
