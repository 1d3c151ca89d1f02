SELECT
    ifNull((SELECT sum(n_reviews) FROM window_totals WHERE grain = 'day'), 0) AS stored,
    ifNull((SELECT sum(n_negative) FROM window_totals WHERE grain = 'day'), 0) AS negative,
    ifNull((SELECT sum(n_unscored) FROM window_totals WHERE grain = 'day'), 0) AS unscored,
    ifNull((SELECT count() FROM rejects), 0) AS rejects,
    if(countIf(ago < 60) = 0, [], quantilesExactWeightedIf(0.5, 0.99)(waited, reviews, ago < 60)) AS latencies,
    arrayMap(second -> (sumMap(map(ago, reviews)) AS counts)[second], range(toInt64({seconds:UInt16}))) AS by_second
FROM (
    SELECT
        intDiv(toUnixTimestamp64Milli(now64(3)) - toUnixTimestamp64Milli(stored_at), 1000) AS ago,
        greatest(0, toUnixTimestamp64Milli(stored_at) - toUnixTimestamp64Milli(ingested_at)) AS waited,
        count() AS reviews
    FROM reviews
    WHERE stored_at > now64(3) - {seconds:UInt16} AND {{template "is_current"}}
    GROUP BY stored_at, ingested_at
)
