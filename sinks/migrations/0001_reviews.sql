-- Every statement can run twice, and at once from several sinks. sinks/store.go says what batch,
-- looked_up_at and the deduplication windows are for.

CREATE TABLE IF NOT EXISTS {{database}}.reviews {{on_cluster}}
(
    review_id         String,
    product_id        String,
    product_title     String,
    user_id           String,
    review_time       Nullable(DateTime64(3, 'UTC')),
    ingested_at       DateTime64(3, 'UTC'),
    scored_at         DateTime64(3, 'UTC'),
    rating            Nullable(Float32),
    -- ZSTD would save two fifths of the disk, and make every search of the text twice as slow.
    title             String CODEC(LZ4),
    text              String CODEC(LZ4),
    label             LowCardinality(String),
    score             Float32,
    level             UInt8,
    model             LowCardinality(String),
    helpful_votes     Nullable(Int32),
    total_votes       Nullable(Int32),
    verified_purchase Nullable(Bool),
    vine              Nullable(Bool),
    reference_label   LowCardinality(String),
    source            LowCardinality(String),
    position          Int64,
    batch             UInt64,
    stored_at         DateTime64(3, 'UTC') MATERIALIZED now64(3),
    id_hash           UInt64 MATERIALIZED xxHash64(review_id),
    looked_up_at      DateTime EPHEMERAL now(),
    lookup_age        Int32 MATERIALIZED now() - looked_up_at,
    CONSTRAINT lookup_is_fresh CHECK lookup_age <= 60,
    PROJECTION by_id (SELECT id_hash, review_id, batch ORDER BY id_hash)
)
ENGINE = {{engine "MergeTree"}}
-- Never by review time: one insert spans decades, and must be one part to be atomic.
PARTITION BY intDiv(batch, 10000000)
ORDER BY (product_id, ifNull(review_time, ingested_at))
SETTINGS {{deduplicate}}, index_granularity = 2048, lightweight_mutation_projection_mode = 'rebuild';

CREATE TABLE IF NOT EXISTS {{database}}.rejects {{on_cluster}}
(
    reject_id    String,
    rejected_at  DateTime64(3, 'UTC'),
    stage        LowCardinality(String),
    reason       String,
    source       LowCardinality(String),
    position     Int64,
    review_id    String,
    payload      String CODEC(ZSTD(1)),
    batch        UInt64,
    stored_at    DateTime64(3, 'UTC') MATERIALIZED now64(3),
    id_hash      UInt64 MATERIALIZED xxHash64(reject_id),
    looked_up_at DateTime EPHEMERAL now(),
    lookup_age   Int32 MATERIALIZED now() - looked_up_at,
    CONSTRAINT lookup_is_fresh CHECK lookup_age <= 60
)
ENGINE = {{engine "MergeTree"}}
PARTITION BY intDiv(batch, 10000000)
ORDER BY id_hash
SETTINGS {{deduplicate}};

-- All windows share a table, so that one atomic insert brings them all up to date.
CREATE TABLE IF NOT EXISTS {{database}}.window_totals {{on_cluster}}
(
    grain         LowCardinality(String),
    product_id    String,
    starts_at     DateTime('UTC'),
    n_reviews     SimpleAggregateFunction(sum, UInt64),
    n_positive    SimpleAggregateFunction(sum, UInt64),
    n_neutral     SimpleAggregateFunction(sum, UInt64),
    n_negative    SimpleAggregateFunction(sum, UInt64),
    n_rated       SimpleAggregateFunction(sum, UInt64),
    score_sum     SimpleAggregateFunction(sum, Float64),
    rating_sum    SimpleAggregateFunction(sum, Float64),
    through_batch SimpleAggregateFunction(max, UInt64)
)
ENGINE = {{engine "AggregatingMergeTree"}}
ORDER BY (grain, product_id, starts_at)
SETTINGS {{deduplicate}};

{{define "measures"}}
    sum(n_reviews) AS reviews,
    sum(n_positive) AS positive,
    sum(n_neutral) AS neutral,
    sum(n_negative) AS negative,
    sum(score_sum) / reviews AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating,
    sum(n_rated) AS rated
{{end}}

CREATE VIEW IF NOT EXISTS {{database}}.sentiment_by_minute {{on_cluster}} AS
SELECT starts_at AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'minute' GROUP BY window_start;

CREATE VIEW IF NOT EXISTS {{database}}.sentiment_by_day {{on_cluster}} AS
SELECT toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'day' GROUP BY window_start;

CREATE VIEW IF NOT EXISTS {{database}}.product_sentiment_by_day {{on_cluster}} AS
SELECT product_id, toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'product_day' GROUP BY product_id, window_start;

CREATE TABLE IF NOT EXISTS {{database}}.schema_migrations {{on_cluster}}
(
    version    UInt32,
    applied_at DateTime('UTC') DEFAULT now()
)
ENGINE = {{engine "ReplacingMergeTree"}}
ORDER BY version;
