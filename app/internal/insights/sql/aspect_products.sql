SELECT product_id, count() AS mentions, countIf(leaning = -1) AS negative, countIf(leaning = 1) AS positive
FROM reviews
ARRAY JOIN aspect_spellings AS written_as, aspect_signs AS leaning
WHERE {{template "chosen"}} AND product_id != '' AND written_as IN {{template "spellings_of_aspect"}}
GROUP BY product_id
ORDER BY multiIf({sorted_by:String} = 'best', positive * positive / mentions, {sorted_by:String} = 'mentions', 0, negative * negative / mentions) DESC,
    mentions DESC, product_id
LIMIT {take:UInt32} OFFSET {skip:UInt32}
