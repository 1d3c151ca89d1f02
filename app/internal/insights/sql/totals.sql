SELECT
    toUInt64(ifNull((SELECT count() FROM reviews), 0) - ifNull((SELECT count() FROM reviews WHERE NOT ({{template "is_current"}})), 0)) AS stored,
    ifNull((SELECT sum(n_reviews) FROM window_totals WHERE grain = 'day'), 0) AS in_windows,
    ifNull((SELECT count() FROM rejects), 0) AS rejected,
    version() AS server_version
