SELECT
    sumIf(n_reviews, grain = 'day') AS reviews,
    sumIf(n_negative, grain = 'day') AS negative,
    sumIf(n_reviews, grain = 'undated_day') AS undated
FROM window_totals
WHERE grain IN ('day', 'undated_day')
    AND starts_at >= fromUnixTimestamp64Milli({from:Int64}) AND starts_at < fromUnixTimestamp64Milli({to:Int64})
