-- Of two records of a product, the later one stays, in whatever order and however often they are inserted.
CREATE TABLE IF NOT EXISTS {{database}}.product_records {{on_cluster}}
(
    product_id     String,
    title          String,
    store          String,
    category       String,
    price          Nullable(Float64),
    average_rating Nullable(Float32),
    rating_count   Nullable(Int32),
    source         LowCardinality(String),
    position       Int64,
    ingested_at    DateTime64(3, 'UTC'),
    kafka_offset   UInt64,
    revision       UInt128 MATERIALIZED bitShiftLeft(toUInt128(toUnixTimestamp64Milli(ingested_at)), 64) + kafka_offset
)
ENGINE = {{engine "ReplacingMergeTree" "revision"}}
ORDER BY product_id;

CREATE VIEW IF NOT EXISTS {{database}}.catalogue {{on_cluster}} AS
SELECT product_id, title, store, category, price, average_rating, rating_count, source, position, ingested_at
FROM {{database}}.product_records FINAL;

-- The catalogue, and the products that only their reviews name.
CREATE VIEW IF NOT EXISTS {{database}}.products {{on_cluster}} AS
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
    WHERE product_title != '' AND product_id != ''
    GROUP BY product_id
) AS p
GROUP BY product_id;
