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

-- Complaints are part of their review's row, and JSON, for the reasons that aspects are.
ALTER TABLE {{database}}.reviews {{on_cluster}} ADD COLUMN IF NOT EXISTS complaints String DEFAULT '[]' CODEC(ZSTD(1));

-- One row for each complaint of each review. A phrase of two kinds has two rows.
CREATE VIEW IF NOT EXISTS {{database}}.complaint_mentions {{on_cluster}} AS
SELECT
    review_id,
    product_id,
    review_time,
    ingested_at,
    complaint.1 AS kind,
    complaint.2 AS phrase,
    label,
    rating
FROM {{database}}.reviews
ARRAY JOIN JSONExtract(complaints, 'Array(Tuple(kind String, phrase String))') AS complaint;
