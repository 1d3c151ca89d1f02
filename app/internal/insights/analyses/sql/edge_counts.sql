SELECT count() AS reviews, countIf(user_id != '' AND product_id != '') AS linked
FROM reviews
WHERE {{template "chosen"}} AND {{template "is_scored"}}
