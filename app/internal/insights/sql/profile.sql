-- Few combinations of bins occur, so one pass counts them all. A value that is missing is in the bin -1.
SELECT
    CAST([
        ifNull(roundDown(toFloat64(rating) + 0.5, [1., 2., 3., 4., 5.]), -1),
        roundDown(toFloat64(lengthUTF8(text)), {lengths:Array(Float64)}),
        ifNull(roundDown(price, {prices:Array(Float64)}), -1),
        ifNull(roundDown(toFloat64(helpful_votes), {votes:Array(Float64)}), -1),
        ifNull(toFloat64(verified_purchase), -1)
    ] AS Array(Float64)) AS bins,
    CAST([
        rating IS NULL, title = '', text = '', review_time IS NULL, product_id = '', user_id = '', helpful_votes IS NULL, verified_purchase IS NULL,
        ifNull(product_name, '') = '', ifNull(store, '') = '', ifNull(category, '') = '', price IS NULL
    ] AS Array(Bool)) AS missing,
    count() AS n,
    CAST([sum(ifNull(rating, 0)), toFloat64(sum(lengthUTF8(text))), sum(ifNull(price, 0)), toFloat64(sum(ifNull(helpful_votes, 0))),
        toFloat64(countIf(ifNull(verified_purchase, false)))] AS Array(Float64)) AS sums
FROM {{template "with_products"}}
GROUP BY bins, missing
