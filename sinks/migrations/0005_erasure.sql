-- A tombstone for each review and user that `forget` has erased. hash is the id's xxHash64, which finds rows
-- quickly, and digest is its SHA-256, which decides.
CREATE TABLE IF NOT EXISTS {{database}}.erasures {{on_cluster}}
(
    kind      LowCardinality(String),
    hash      UInt64,
    digest    FixedString(32),
    erased_at DateTime64(3, 'UTC') DEFAULT now64(3)
)
ENGINE = {{engine "MergeTree"}}
ORDER BY (kind, hash);

-- How many rows of erasures have been carried out. A sink that finds more there finishes the work.
CREATE TABLE IF NOT EXISTS {{database}}.erasure_runs {{on_cluster}}
(
    tombstones  UInt64,
    finished_at DateTime64(3, 'UTC') DEFAULT now64(3)
)
ENGINE = {{engine "MergeTree"}}
ORDER BY tombstones;

-- The views are as before, but leave out a window whose reviews have all been erased.
{{define "measures"}}
    sum(n_reviews) AS reviews,
    sum(n_positive) AS positive,
    sum(n_neutral) AS neutral,
    sum(n_negative) AS negative,
    sum(score_sum) / reviews AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating,
    sum(n_rated) AS rated
{{end}}

CREATE OR REPLACE VIEW {{database}}.sentiment_by_minute {{on_cluster}} AS
SELECT starts_at AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'minute' GROUP BY window_start HAVING reviews > 0;

CREATE OR REPLACE VIEW {{database}}.sentiment_by_day {{on_cluster}} AS
SELECT toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'day' GROUP BY window_start HAVING reviews > 0;

CREATE OR REPLACE VIEW {{database}}.product_sentiment_by_day {{on_cluster}} AS
SELECT product_id, toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'product_day' GROUP BY product_id, window_start HAVING reviews > 0;

-- The part of those two views that is reviews without a time, which they count on the day of arrival.
CREATE VIEW IF NOT EXISTS {{database}}.undated_sentiment_by_day {{on_cluster}} AS
SELECT toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'undated_day' GROUP BY window_start HAVING reviews > 0;

CREATE VIEW IF NOT EXISTS {{database}}.undated_product_sentiment_by_day {{on_cluster}} AS
SELECT product_id, toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'undated_product_day' GROUP BY product_id, window_start HAVING reviews > 0;

-- ClickHouse Cloud replicates every table, and so reads this setting, whose default is too low up to version 25.8.
ALTER TABLE {{database}}.reviews {{on_cluster}} MODIFY SETTING replicated_deduplication_window = 10000;
ALTER TABLE {{database}}.rejects {{on_cluster}} MODIFY SETTING replicated_deduplication_window = 10000;
ALTER TABLE {{database}}.window_totals {{on_cluster}} MODIFY SETTING replicated_deduplication_window = 10000;
