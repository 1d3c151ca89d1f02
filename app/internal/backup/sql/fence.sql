-- Only the inserts of a restore have this setting.
ALTER TABLE %s ADD CONSTRAINT IF NOT EXISTS %s CHECK getSetting('insert_allow_materialized_columns')
