-- _state makes the table list the parts that are being deleted, too.
SELECT groupArray(concat(table, '/', name)) FROM system.parts WHERE database = currentDatabase() AND _state != 'Active'
