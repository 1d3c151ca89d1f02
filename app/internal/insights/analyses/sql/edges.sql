SELECT user_id, product_id, score
FROM reviews
WHERE user_id != '' AND product_id != '' AND {{template "chosen"}} AND {{template "is_scored"}}
ORDER BY user_id, product_id, score
