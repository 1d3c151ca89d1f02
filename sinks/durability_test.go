package sinks

import "testing"

// A migration that adds a table must give it these settings too.
func TestEveryTableSyncsItsParts(t *testing.T) {
	selects(t, migrated(t), `SELECT groupArray(name) FROM system.tables
		WHERE database = 'test' AND engine LIKE '%MergeTree' AND NOT (engine_full LIKE '%fsync_after_insert = 1%'
			AND engine_full LIKE '%fsync_part_directory = 1%' AND engine_full LIKE '%min_rows_to_fsync_after_merge = 1%')`, `"[]"`)
}
