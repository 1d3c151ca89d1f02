-- An analysis writes its rows under a new run_id, and then its row here. The views show the last run that got so far,
-- so a reader never sees half of one, and one that is interrupted changes nothing. Topics alone are kept as they come.
CREATE TABLE IF NOT EXISTS {{database}}.analysis_runs {{on_cluster}}
(
    analysis    LowCardinality(String),
    run_id      UInt64,
    finished_at DateTime64(3, 'UTC') DEFAULT now64(3),
    setup       String,
    report      String
)
ENGINE = {{engine "ReplacingMergeTree" "run_id"}}
ORDER BY analysis;

CREATE VIEW IF NOT EXISTS {{database}}.analyses {{on_cluster}} AS
SELECT * FROM {{database}}.analysis_runs FINAL;

{{define "of_a_run"}}ENGINE = {{engine "MergeTree"}} PARTITION BY run_id{{end}}
{{define "current"}}(analysis, run_id) IN (SELECT analysis, run_id FROM {{database}}.analyses){{end}}

CREATE TABLE IF NOT EXISTS {{database}}.profile_rows {{on_cluster}}
(
    analysis LowCardinality(String),
    run_id   UInt64,
    field    String,
    value    String,
    reviews  UInt64
)
{{template "of_a_run"}}
ORDER BY field;

CREATE VIEW IF NOT EXISTS {{database}}.review_profile {{on_cluster}} AS
SELECT field, value, reviews FROM {{database}}.profile_rows WHERE {{template "current"}};

CREATE TABLE IF NOT EXISTS {{database}}.breakdown_rows {{on_cluster}}
(
    analysis    LowCardinality(String),
    run_id      UInt64,
    dimension   LowCardinality(String),
    value       String,
    products    UInt64,
    reviews     UInt64,
    levels      Array(UInt64),
    mean_score  Float64,
    mean_rating Nullable(Float64)
)
{{template "of_a_run"}}
ORDER BY value;

CREATE VIEW IF NOT EXISTS {{database}}.sentiment_breakdowns {{on_cluster}} AS
SELECT dimension, value, products, reviews, levels, mean_score, mean_rating FROM {{database}}.breakdown_rows WHERE {{template "current"}};

-- Topics outlast a run, so that a product is classified once for each setup: a model with its labels.
CREATE TABLE IF NOT EXISTS {{database}}.topic_rows {{on_cluster}}
(
    setup         LowCardinality(String),
    product_id    String,
    title_hash    UInt64,
    topic         LowCardinality(String),
    score         Float32,
    model         LowCardinality(String),
    classified_at DateTime64(6, 'UTC') DEFAULT now64(6)
)
ENGINE = {{engine "ReplacingMergeTree" "classified_at"}}
ORDER BY (setup, product_id);

CREATE VIEW IF NOT EXISTS {{database}}.product_topics {{on_cluster}} AS
SELECT product_id, topic, score AS topic_score, model FROM {{database}}.topic_rows FINAL
WHERE setup IN (SELECT setup FROM {{database}}.analyses WHERE analysis = 'topics');

CREATE TABLE IF NOT EXISTS {{database}}.segment_rows {{on_cluster}}
(
    analysis    LowCardinality(String),
    run_id      UInt64,
    review_id   String,
    product_id  String,
    segment     UInt8,
    component_1 Float32,
    component_2 Float32,
    score       Float32,
    features    Array(Float32)
)
{{template "of_a_run"}}
ORDER BY (segment, product_id);

CREATE VIEW IF NOT EXISTS {{database}}.review_segments {{on_cluster}} AS
SELECT review_id, product_id, segment, component_1, component_2 FROM {{database}}.segment_rows WHERE {{template "current"}};

CREATE TABLE IF NOT EXISTS {{database}}.graph_rows {{on_cluster}}
(
    analysis   LowCardinality(String),
    run_id     UInt64,
    is_product Bool,
    id         String,
    degree     UInt32,
    pagerank   Float64,
    community  UInt32
)
{{template "of_a_run"}}
ORDER BY (is_product, id);

CREATE VIEW IF NOT EXISTS {{database}}.product_nodes {{on_cluster}} AS
SELECT id AS product_id, degree AS reviewers, pagerank, community FROM {{database}}.graph_rows WHERE is_product AND {{template "current"}};

CREATE VIEW IF NOT EXISTS {{database}}.reviewer_nodes {{on_cluster}} AS
SELECT id AS user_id, degree AS products, pagerank, community FROM {{database}}.graph_rows WHERE NOT is_product AND {{template "current"}};
