SELECT toBool(count()) FROM system.tables
WHERE database = currentDatabase() AND name = 'reviews' AND position(create_table_query, ?) > 0
