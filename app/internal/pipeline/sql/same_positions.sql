-- The stored reviews at some rows of any source: first those of one source, and a bounded number in all.
SELECT toString(source) AS input, position, product_id, title, text
FROM reviews
WHERE position IN {positions:Array(Int64)} AND {{template "is_current"}}
ORDER BY source = {source:String} DESC
LIMIT 5000
