-- The next rows in the order of the table, after the last one of the page before.
SELECT
    review_id, product_id, product_title, user_id, title, text, helpful_votes, total_votes, verified_purchase, vine, position,
    source_key, attributes_json, sequence, generation, id_hash,
    ifNull(toUnixTimestamp64Milli(review_time), 0) AS written,
    toFloat32(ifNull(rating, 0)) AS stars,
    toString(reference_label) AS reference,
    toString(source) AS input,
    ifNull(toUnixTimestamp64Milli(updated_at), 0) AS updated,
    toUnixTimestamp64Milli({{template "time"}}) AS sort_time
FROM reviews
WHERE {{template "chosen"}} AND batch <= {through:UInt64} AND (
    {first_page:Bool}
    OR product_id > {after_product:String}
    OR product_id = {after_product:String} AND {{template "time"}} >= fromUnixTimestamp64Milli({after_time:Int64})
        AND (sort_time > {after_time:Int64} OR id_hash > {after_hash:UInt64})
)
ORDER BY product_id, {{template "time"}}, id_hash
LIMIT {take:UInt32}
