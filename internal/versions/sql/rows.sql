SELECT
    review_id, batch, product_id, toString(source) AS input, content_hash, sequence, generation, deleted,
    ifNull(toUnixTimestamp64Milli(updated_at), 0) AS updated,
    toUnixTimestamp64Milli(ingested_at) AS ingested,
    toUnixTimestamp64Milli(stored_at) AS stored
FROM reviews
WHERE id_hash IN %s
