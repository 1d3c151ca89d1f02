SELECT toBool(count()) FROM system.tables
WHERE database = currentDatabase() AND name = ? AND position(create_table_query, ?) > 0
