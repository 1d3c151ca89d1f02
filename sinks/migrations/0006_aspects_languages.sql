-- Aspects are part of their review's row, so they are stored once with it, and erased with it. They are JSON because
-- SELECT * must give no array: the `export` of earlier versions cannot write one. The two arrays make counting fast.
-- A key is the hash of a spelling, shifted by four bits, plus 0 for negative, 1 for neutral or 2 for positive.
{{define "parsed"}}JSONExtract(aspects, 'Array(Tuple(label String, spelling String))'){{end}}
ALTER TABLE {{database}}.reviews {{on_cluster}}
    ADD COLUMN IF NOT EXISTS language LowCardinality(String),
    ADD COLUMN IF NOT EXISTS aspects String DEFAULT '[]' CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS aspect_keys Array(UInt64)
        MATERIALIZED arrayMap(a -> bitShiftLeft(xxHash64(a.2), 4) + (a.1 != 'negative') + (a.1 = 'positive'), {{template "parsed"}}),
    ADD COLUMN IF NOT EXISTS aspect_spellings Array(LowCardinality(String)) MATERIALIZED arrayMap(a -> a.2, {{template "parsed"}});

-- Which spellings count as one aspect. A set is one row, so that replacing it is atomic. Its owner is 'built-in' or 'user'.
CREATE TABLE IF NOT EXISTS {{database}}.aspect_group_sets {{on_cluster}}
(
    owner     LowCardinality(String),
    spellings Array(String),
    names     Array(String),
    saved_at  DateTime64(6, 'UTC') DEFAULT now64(6)
)
ENGINE = {{engine "ReplacingMergeTree" "saved_at"}}
ORDER BY owner;

{{define "set"}}(SELECT spelling, name FROM {{database}}.aspect_group_sets FINAL ARRAY JOIN spellings AS spelling, names AS name WHERE owner = '{{.}}'){{end}}

-- The user's groups come first. One that lists the name of a built-in group takes all of that group.
CREATE VIEW IF NOT EXISTS {{database}}.aspect_groups {{on_cluster}} AS
SELECT spelling, name AS aspect FROM {{template "set" "user"}}
UNION ALL
SELECT b.spelling AS spelling, coalesce(nullIf(u.name, ''), b.name) AS aspect
FROM {{template "set" "built-in"}} AS b
LEFT JOIN {{template "set" "user"}} AS u ON u.spelling = b.name
WHERE b.spelling NOT IN (SELECT spelling FROM {{template "set" "user"}});

-- A lookup and not a join, which would lose the table's order. The empty spelling keeps the lists from being empty.
{{define "aspect"}}transform(
        CAST({{.}}, 'String'),
        ((SELECT (arrayPushBack(groupArray(g.spelling), ''), arrayPushBack(groupArray(g.aspect), '')) FROM {{database}}.aspect_groups AS g) AS known).1,
        known.2,
        CAST({{.}}, 'String')
    )
{{- end}}

-- One row for each aspect of each review. A sentence reaches up to 200 characters to either side of its term.
CREATE VIEW IF NOT EXISTS {{database}}.aspect_mentions {{on_cluster}} AS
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
ARRAY JOIN JSONExtract(aspects, 'Array(Tuple(term String, label String, offset UInt32, spelling String))') AS mention;

CREATE VIEW IF NOT EXISTS {{database}}.product_aspects_by_day {{on_cluster}} AS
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
GROUP BY product_id, window_start, aspect;
