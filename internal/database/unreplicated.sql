SELECT groupArray(name)
FROM system.tables
WHERE database = currentDatabase() AND name IN ('reviews', 'window_totals', 'rejects', 'erasures', 'alert_states')
    AND NOT startsWith(engine, 'Replicated') AND NOT startsWith(engine, 'Shared')
