SELECT count() AS reviews, uniqExactIf(product_id, product_id != '') AS products, uniqExactIf(xxHash64(user_id), user_id != '') AS reviewers
FROM reviews
WHERE {{template "chosen"}}
