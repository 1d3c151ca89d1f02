-- MATERIALIZED columns are among them: stored_at, for one, cannot be computed again.
SELECT table, name, type
FROM system.columns
WHERE database = currentDatabase() AND default_kind NOT IN ('ALIAS', 'EPHEMERAL')
ORDER BY table, position
