SELECT
    count() AS stored,
    uniqExact(id_hash) AS distinct_ids,
    ifNull((SELECT sum(reviews) FROM sentiment_by_day), 0) AS in_windows,
    ifNull((SELECT count() FROM rejects), 0) AS rejected
FROM reviews
