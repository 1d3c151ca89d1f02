SELECT product_id, count() AS mentions, countIf({{template "leaning"}} = 0) AS negative, countIf({{template "leaning"}} = 2) AS positive
FROM reviews
ARRAY JOIN aspect_keys AS mention_key
WHERE {{template "chosen"}} AND product_id != '' AND {{template "of_aspect"}}
GROUP BY product_id
ORDER BY multiIf({sorted_by:String} = 'best', positive * positive / mentions, {sorted_by:String} = 'mentions', 0, negative * negative / mentions) DESC,
    mentions DESC, product_id
LIMIT {take:UInt32} OFFSET {skip:UInt32}
