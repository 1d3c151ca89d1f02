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

-- Complaints and attributes are part of their review's row, and JSON, for the reasons that aspects are.
-- The complaints of an earlier release's row are null: nothing has looked for them.
--
-- A row that replaces another names that row's batch, and a delete is a row with deleted set. Both kinds are changes.
-- A change keeps the stored_at of the row that it replaces, so that it does not put off the review's expiry.
-- content_hash must equal versions.ContentHash.
ALTER TABLE {{database}}.reviews {{on_cluster}}
    ADD COLUMN IF NOT EXISTS complaints String DEFAULT 'null' CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS predates_complaints Bool MATERIALIZED complaints = 'null',
    ADD COLUMN IF NOT EXISTS complaint_kinds Array(LowCardinality(String))
        MATERIALIZED arrayMap(c -> c.1, JSONExtract(complaints, 'Array(Tuple(kind String, spelling String))')),
    ADD COLUMN IF NOT EXISTS complaint_spellings Array(LowCardinality(String))
        MATERIALIZED arrayMap(c -> c.2, JSONExtract(complaints, 'Array(Tuple(kind String, spelling String))')),
    ADD COLUMN IF NOT EXISTS source_key String,
    ADD COLUMN IF NOT EXISTS attributes_json String DEFAULT '{}',
    ADD COLUMN IF NOT EXISTS attributes Map(String, String) MATERIALIZED JSONExtract(attributes_json, 'Map(String, String)'),
    ADD COLUMN IF NOT EXISTS updated_at Nullable(DateTime64(3, 'UTC')),
    ADD COLUMN IF NOT EXISTS sequence Int64,
    ADD COLUMN IF NOT EXISTS generation Int64,
    ADD COLUMN IF NOT EXISTS replaces Nullable(UInt64),
    ADD COLUMN IF NOT EXISTS deleted Bool,
    ADD COLUMN IF NOT EXISTS change_batch UInt64 MATERIALIZED if(deleted OR replaces IS NOT NULL, batch, 0),
    ADD COLUMN IF NOT EXISTS content_hash UInt64 MATERIALIZED xxHash64(concat(
        reinterpretAsFixedString(xxHash64(product_id)),
        reinterpretAsFixedString(xxHash64(product_title)),
        reinterpretAsFixedString(xxHash64(user_id)),
        reinterpretAsFixedString(xxHash64(title)),
        reinterpretAsFixedString(xxHash64(text)),
        reinterpretAsFixedString(xxHash64(CAST(reference_label, 'String'))),
        reinterpretAsFixedString(xxHash64(attributes_json)),
        reinterpretAsFixedString(ifNull(toUnixTimestamp64Milli(review_time), 0)),
        reinterpretAsFixedString(toInt64(reinterpretAsUInt32(toFloat32(ifNull(rating, 0))))),
        reinterpretAsFixedString(toInt64(ifNull(helpful_votes, -1))),
        reinterpretAsFixedString(toInt64(ifNull(total_votes, -1))),
        reinterpretAsFixedString(ifNull(toInt64(verified_purchase), -1)),
        reinterpretAsFixedString(ifNull(toInt64(vine), -1))
    )),
    ADD COLUMN IF NOT EXISTS first_stored_at DateTime64(3, 'UTC') EPHEMERAL toDateTime64(0, 3, 'UTC'),
    MODIFY COLUMN stored_at MATERIALIZED if(toUnixTimestamp64Milli(first_stored_at) = 0, now64(3, 'UTC'), first_stored_at);

-- The projection finds a review by its id, with all that is needed to replace it and to take it out of the windows.
-- The index finds the few recent changes. Stored parts get both in the background.
ALTER TABLE {{database}}.reviews {{on_cluster}}
    DROP PROJECTION IF EXISTS by_id,
    ADD INDEX IF NOT EXISTS by_change change_batch TYPE minmax GRANULARITY 16,
    ADD PROJECTION IF NOT EXISTS versions_by_id (
        SELECT
            id_hash, review_id, batch, content_hash, updated_at, sequence, generation, deleted,
            product_id, review_time, ingested_at, stored_at, source, rating, label, score, model
        ORDER BY id_hash
    );
ALTER TABLE {{database}}.reviews {{on_cluster}} MATERIALIZE INDEX by_change, MATERIALIZE PROJECTION versions_by_id;

-- Of the neutral reviews, those that no model has scored.
ALTER TABLE {{database}}.window_totals {{on_cluster}} ADD COLUMN IF NOT EXISTS n_unscored SimpleAggregateFunction(sum, UInt64);

{{define "synced"}}SETTINGS
    fsync_after_insert = 1,
    fsync_part_directory = 1,
    min_rows_to_fsync_after_merge = 1,
    min_compressed_bytes_to_fsync_after_fetch = 1
{{- end}}

-- The deletes, kept after their rows have been swept, so that an older version cannot bring a review back.
CREATE TABLE IF NOT EXISTS {{database}}.deletions {{on_cluster}}
(
    id_hash    UInt64,
    batch      UInt64,
    product_id String,
    updated_at Nullable(DateTime64(3, 'UTC')),
    sequence   Int64
)
ENGINE = {{engine "MergeTree"}}
ORDER BY id_hash
{{template "synced"}};

-- The rows of reviews that a sweep removes, each with the batch of the change that made it obsolete.
-- A row is of no use once its sweep has ended on every replica.
CREATE TABLE IF NOT EXISTS {{database}}.sweep_rows {{on_cluster}}
(
    since     UInt64,
    id_hash   UInt64,
    batch     UInt64,
    listed_at DateTime DEFAULT now()
)
ENGINE = {{engine "MergeTree"}}
ORDER BY since
TTL listed_at + toIntervalDay(30)
{{template "synced"}};

-- A row for each sweep that has ended. Nothing is left that the batches up to through_batch made obsolete.
CREATE TABLE IF NOT EXISTS {{database}}.sweeps {{on_cluster}}
(
    through_batch UInt64
)
ENGINE = {{engine "ReplacingMergeTree" "through_batch"}}
ORDER BY tuple()
{{template "synced"}};

-- Finds a review by its source's key, where its id is a hash that an edit changes; see internal/versions/keys.go.
CREATE TABLE IF NOT EXISTS {{database}}.source_keys {{on_cluster}}
(
    key_number  UInt64,
    fingerprint UInt64,
    product_id  String,
    review_id   String
)
ENGINE = {{engine "ReplacingMergeTree"}}
ORDER BY (key_number, fingerprint, review_id)
{{template "synced"}};

-- The reviews that each snapshot has listed, with the newest snapshot that did.
CREATE TABLE IF NOT EXISTS {{database}}.snapshot_members {{on_cluster}}
(
    name     LowCardinality(String),
    id_hash  UInt64,
    taken_at Int64,
    read_at  Int64,
    revision Int128 MATERIALIZED bitShiftLeft(toInt128(taken_at), 64) + read_at
)
ENGINE = {{engine "ReplacingMergeTree" "revision"}}
ORDER BY (name, id_hash)
{{template "synced"}};

-- The rows of reviews that have been replaced, or that only mark a delete, and that may not have been swept yet.
-- A sweep removes rows part by part, so a change may go before the row that it names. The sweep's list covers that.
CREATE VIEW IF NOT EXISTS {{database}}.obsolete_rows {{on_cluster}} AS
SELECT change_batch AS since, id_hash, obsolete_batch
FROM {{database}}.reviews
ARRAY JOIN arrayConcat(if(deleted, [batch], []), if(replaces IS NULL, [], [assumeNotNull(replaces)])) AS obsolete_batch
WHERE change_batch > (SELECT max(through_batch) FROM {{database}}.sweeps)
UNION ALL
SELECT since, id_hash, batch
FROM {{database}}.sweep_rows
WHERE since > (SELECT max(through_batch) FROM {{database}}.sweeps);

{{define "is_current"}}(id_hash, batch) NOT IN (SELECT id_hash, obsolete_batch FROM {{database}}.obsolete_rows){{end}}

-- One row for each review, at every moment.
CREATE VIEW IF NOT EXISTS {{database}}.current_reviews {{on_cluster}} AS
SELECT
    review_id, product_id, product_title, user_id, review_time, ingested_at, scored_at, rating, title, text, label, score, level,
    model, helpful_votes, total_votes, verified_purchase, vine, reference_label, source, position, language, aspects, complaints,
    source_key, attributes, updated_at, stored_at
FROM {{database}}.reviews
WHERE {{template "is_current"}};

-- The user's groups of problems.
CREATE VIEW IF NOT EXISTS {{database}}.problem_groups {{on_cluster}} AS
SELECT spelling, problem FROM {{database}}.aspect_group_sets FINAL ARRAY JOIN spellings AS spelling, names AS problem WHERE owner = 'problems';

{{define "area"}}transform({{.}}, ['description', 'delivery', 'service', 'price'], ['listing', 'delivery', 'support', 'price'], 'product'){{end}}

-- One row for each complaint of each review. A phrase of two kinds has two rows.
CREATE VIEW IF NOT EXISTS {{database}}.complaint_mentions {{on_cluster}} AS
SELECT
    review_id,
    product_id,
    review_time,
    ingested_at,
    complaint.1 AS kind,
    {{template "area" "kind"}} AS area,
    transform(
        complaint.3,
        ((SELECT (arrayPushBack(groupArray(g.spelling), ''), arrayPushBack(groupArray(g.problem), '')) FROM {{database}}.problem_groups AS g) AS known).1,
        known.2,
        complaint.3
    ) AS problem,
    complaint.2 AS phrase,
    label,
    rating
FROM {{database}}.reviews
ARRAY JOIN JSONExtract(complaints, 'Array(Tuple(kind String, phrase String, spelling String))') AS complaint
WHERE {{template "is_current"}};

-- One row for each problem of each product. A danger is often a defect too, so safety counts twice in the vote on the kind.
CREATE VIEW IF NOT EXISTS {{database}}.product_problems {{on_cluster}} AS
SELECT product_id, problem, main_kind AS kind, {{template "area" "main_kind"}} AS area, reviews, reviews / all_reviews AS share,
    by_month.1 AS months, by_month.2 AS reviews_by_month, quotations
FROM (
    SELECT
        product_id,
        problem,
        arrayReverseSort((k, n) -> (n, k), (sumMap(kinds, votes) AS ballot).1, ballot.2)[1] AS main_kind,
        count() AS reviews,
        sumMapIf([toDate(toStartOfMonth(assumeNotNull(written)))], [1], written IS NOT NULL) AS by_month,
        arrayMap(quotation -> quotation.2, groupArraySorted(3)((-ifNull(toUnixTimestamp64Milli(written), 0), quoted))) AS quotations
    FROM (
        SELECT product_id, problem, any(review_time) AS written, max(phrase) AS quoted,
            groupArray(kind) AS kinds, groupArray(1 + (kind = 'safety')) AS votes
        FROM {{database}}.complaint_mentions
        WHERE problem != ''
        GROUP BY product_id, problem, review_id
    )
    GROUP BY product_id, problem
) AS p
JOIN (SELECT product_id, count() AS all_reviews FROM {{database}}.reviews WHERE {{template "is_current"}} GROUP BY product_id) AS r USING (product_id);

-- review_hashes holds the id_hash of each review that an alert counts in negative.
ALTER TABLE {{database}}.alert_states {{on_cluster}}
    ADD COLUMN IF NOT EXISTS kind LowCardinality(String) DEFAULT 'sentiment',
    ADD COLUMN IF NOT EXISTS problem String,
    ADD COLUMN IF NOT EXISTS undated Bool,
    ADD COLUMN IF NOT EXISTS review_hashes Array(UInt64);

-- The new columns are declared MATERIALIZED only to keep them out of SELECT *, which earlier releases scan into a struct.
CREATE OR REPLACE VIEW {{database}}.alerts {{on_cluster}}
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
    revision          UInt64,
    kind              LowCardinality(String) MATERIALIZED '',
    problem           String MATERIALIZED '',
    undated           Bool MATERIALIZED false
) AS
SELECT * EXCEPT (review_hashes) FROM {{database}}.alert_states FINAL;

-- The views from here on are as before. Those of reviews leave out obsolete rows, and the windows gain a column.
CREATE OR REPLACE VIEW {{database}}.products {{on_cluster}} AS
SELECT
    product_id,
    argMax(p.title, (p.title != '', p.in_catalogue)) AS title,
    max(p.store) AS store,
    max(p.category) AS category,
    max(p.price) AS price,
    max(p.average_rating) AS average_rating,
    max(p.rating_count) AS rating_count,
    max(p.in_catalogue) AS in_catalogue
FROM (
    SELECT product_id, title, store, category, price, average_rating, rating_count, true AS in_catalogue
    FROM {{database}}.catalogue
    UNION ALL
    SELECT product_id, argMax(product_title, (ifNull(review_time, ingested_at), id_hash)), '', '', NULL, NULL, NULL, false
    FROM {{database}}.reviews
    WHERE product_title != '' AND product_id != '' AND {{template "is_current"}}
    GROUP BY product_id
) AS p
GROUP BY product_id;

{{define "aspect"}}transform(
        CAST({{.}}, 'String'),
        ((SELECT (arrayPushBack(groupArray(g.spelling), ''), arrayPushBack(groupArray(g.aspect), '')) FROM {{database}}.aspect_groups AS g) AS known).1,
        known.2,
        CAST({{.}}, 'String')
    )
{{- end}}

CREATE OR REPLACE VIEW {{database}}.aspect_mentions {{on_cluster}} AS
WITH concat(title, '\n', text) AS written
SELECT
    review_id,
    product_id,
    review_time,
    ingested_at,
    {{template "aspect" "mention.4"}} AS aspect,
    mention.1 AS term,
    mention.2 AS sentiment,
    trimBoth(concat(
        replaceRegexpOne(rightUTF8(substring(written, 1, mention.3), 200), '(?s)^.*(?:[.!?] |\n|<br ?/?>)', ''),
        term,
        replaceRegexpOne(leftUTF8(substring(written, mention.3 + length(term) + 1), 200), '(?s)(?:([.!?]) |\n|<br ?/?>).*$', '\\1')
    )) AS sentence,
    id_hash
FROM {{database}}.reviews
ARRAY JOIN JSONExtract(aspects, 'Array(Tuple(term String, label String, offset UInt32, spelling String))') AS mention
WHERE {{template "is_current"}};

CREATE OR REPLACE VIEW {{database}}.product_aspects_by_day {{on_cluster}} AS
SELECT
    product_id,
    toDate(ifNull(review_time, ingested_at)) AS window_start,
    {{template "aspect" "written_as"}} AS aspect,
    count() AS mentions,
    countIf(mention_key % 4 = 2) AS positive,
    countIf(mention_key % 4 = 1) AS neutral,
    countIf(mention_key % 4 = 0) AS negative,
    negative / mentions AS negative_share
FROM {{database}}.reviews
ARRAY JOIN aspect_spellings AS written_as, aspect_keys AS mention_key
WHERE {{template "is_current"}}
GROUP BY product_id, window_start, aspect;

{{define "measures"}}
    sum(n_reviews) AS reviews,
    sum(n_positive) AS positive,
    sum(n_neutral) AS neutral,
    sum(n_negative) AS negative,
    sum(score_sum) / reviews AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating,
    sum(n_rated) AS rated,
    sum(n_unscored) AS unscored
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

CREATE OR REPLACE VIEW {{database}}.undated_sentiment_by_day {{on_cluster}} AS
SELECT toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'undated_day' GROUP BY window_start HAVING reviews > 0;

CREATE OR REPLACE VIEW {{database}}.undated_product_sentiment_by_day {{on_cluster}} AS
SELECT product_id, toDate(starts_at) AS window_start, {{template "measures"}}
FROM {{database}}.window_totals WHERE grain = 'undated_product_day' GROUP BY product_id, window_start HAVING reviews > 0;
