SELECT name, toBool(engine LIKE 'Replicated%' OR engine LIKE 'Shared%') AS replicated
FROM system.tables
WHERE database = currentDatabase()
