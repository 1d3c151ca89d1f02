-- Only a sink's token has a slash between two numbers. Inserts by hand, and those of restore and repair, pass.
ALTER TABLE %s ADD CONSTRAINT IF NOT EXISTS %s
CHECK getSetting('log_comment') = '%s' OR NOT match(getSetting('insert_deduplication_token'), '[0-9]/[0-9]')
