SELECT arraySort(groupArray(starts_at)) AS starts, arraySort((_, day) -> day, groupArray(n), groupArray(starts_at)) AS reviews, sum(bad) AS negative
FROM (
    SELECT starts_at, sum(n_reviews) AS n, sum(n_negative) AS bad
    FROM window_totals
    WHERE grain = if({product:String} = '', 'day', 'product_day') AND product_id = {product:String}
        AND starts_at >= fromUnixTimestamp64Milli({from:Int64}) AND starts_at < fromUnixTimestamp64Milli({to:Int64})
    GROUP BY starts_at
)
