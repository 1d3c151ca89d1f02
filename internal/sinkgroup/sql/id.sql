SELECT id FROM database_id
