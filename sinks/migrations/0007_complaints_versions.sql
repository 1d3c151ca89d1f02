-- By default ClickHouse syncs nothing. A power cut then takes acknowledged inserts, and also old rows whose parts were
-- merged and deleted before the merged part reached the disk. The merge setting covers mutations too.
{{define "sync"}}ALTER TABLE {{database}}.{{.}} {{on_cluster}} MODIFY SETTING
    fsync_after_insert = 1,
    fsync_part_directory = 1,
    min_rows_to_fsync_after_merge = 1,
    min_compressed_bytes_to_fsync_after_fetch = 1
{{- end}}
{{template "sync" "reviews"}};
{{template "sync" "rejects"}};
{{template "sync" "window_totals"}};
{{template "sync" "schema_migrations"}};
{{template "sync" "alert_states"}};
{{template "sync" "alert_deliveries"}};
{{template "sync" "alert_checks"}};
{{template "sync" "product_records"}};
{{template "sync" "analysis_runs"}};
{{template "sync" "profile_rows"}};
{{template "sync" "breakdown_rows"}};
{{template "sync" "topic_rows"}};
{{template "sync" "segment_rows"}};
{{template "sync" "graph_rows"}};
{{template "sync" "erasures"}};
{{template "sync" "erasure_runs"}};
{{template "sync" "aspect_group_sets"}};
