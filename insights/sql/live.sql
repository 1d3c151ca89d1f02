WITH toUnixTimestamp64Milli(stored_at) AS stored_millis, intDiv(toUnixTimestamp64Milli(now64(3)) - stored_millis, 1000) AS ago
SELECT
    ifNull((SELECT sum(n_reviews) FROM window_totals WHERE grain = 'day'), 0) AS stored,
    ifNull((SELECT sum(n_negative) FROM window_totals WHERE grain = 'day'), 0) AS negative,
    ifNull((SELECT count() FROM rejects), 0) AS rejects,
    arrayFilter(isFinite, quantilesTDigestIf(0.5, 0.99)(greatest(0, stored_millis - toUnixTimestamp64Milli(ingested_at)), ago < 60)) AS latencies,
    arrayMap(second -> (sumMap(map(ago, 1::UInt64)) AS counts)[second], range(toInt64({seconds:UInt16}))) AS by_second
FROM reviews
WHERE stored_at > now64(3) - {seconds:UInt16}
