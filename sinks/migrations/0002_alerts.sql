-- Each change of an alert is a new row, and the view shows the last.
CREATE TABLE IF NOT EXISTS {{database}}.alert_states {{on_cluster}}
(
    alert_id          String,
    product_id        String,
    product_title     String,
    status            LowCardinality(String),
    started_at        DateTime64(3, 'UTC'),
    fired_at          DateTime64(3, 'UTC'),
    ended_at          DateTime64(3, 'UTC'),
    resolved_at       Nullable(DateTime64(3, 'UTC')),
    reviews           UInt64,
    negative          UInt64,
    baseline_reviews  UInt64,
    baseline_negative UInt64,
    p_value           Float64,
    terms             Array(String),
    examples          Array(Tuple(review_id String, title String, text String)),
    detected_at       DateTime64(3, 'UTC'),
    status_changed_at DateTime64(3, 'UTC'),
    revision          UInt64
)
ENGINE = {{engine "ReplacingMergeTree" "revision"}}
ORDER BY (product_id, alert_id);

CREATE VIEW IF NOT EXISTS {{database}}.alerts {{on_cluster}} AS
SELECT * FROM {{database}}.alert_states FINAL;

CREATE TABLE IF NOT EXISTS {{database}}.alert_deliveries {{on_cluster}}
(
    alert_id     String,
    status       LowCardinality(String),
    delivered_at DateTime64(3, 'UTC') DEFAULT now64(3)
)
ENGINE = {{engine "MergeTree"}}
ORDER BY alert_id;

-- The last batch of reviews that has been checked for alerts, give or take a minute's.
CREATE TABLE IF NOT EXISTS {{database}}.alert_checks {{on_cluster}}
(
    batch      UInt64,
    checked_at DateTime64(3, 'UTC') DEFAULT now64(3)
)
ENGINE = {{engine "ReplacingMergeTree" "checked_at"}}
ORDER BY tuple();

-- So that the dashboard's rates read only what was stored lately.
ALTER TABLE {{database}}.reviews {{on_cluster}} ADD INDEX IF NOT EXISTS by_stored_at stored_at TYPE minmax;
