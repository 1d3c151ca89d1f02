SELECT
    multiIf(
        {by:String} = 'minute', starts_at,
        -- Weeks start on Monday, and the first of 1970 would start before dates do.
        {by:String} = 'week', toDateTime(greatest(0, toInt64(starts_at) - 86400 * (toDayOfWeek(starts_at) - 1)), 'UTC'),
        {by:String} = 'month', toDateTime(toStartOfMonth(starts_at), 'UTC'),
        {by:String} = 'year', toDateTime(toStartOfYear(starts_at), 'UTC'),
        starts_at
    ) AS window_start,
    sum(n_reviews) AS reviews,
    sum(n_positive) AS positive,
    sum(n_neutral) AS neutral,
    sum(n_negative) AS negative,
    sum(score_sum) / reviews AS mean_score,
    sum(rating_sum) / nullIf(sum(n_rated), 0) AS mean_rating
FROM window_totals
WHERE grain = {grain:String} AND product_id = {product:String}
GROUP BY window_start
ORDER BY window_start
