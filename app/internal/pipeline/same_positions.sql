-- The stored reviews at some rows of any source: first those of one source, and a bounded number in all.
SELECT review_id, toString(source), position, product_id, title, text
FROM reviews
WHERE has(?, position)
ORDER BY source = ? DESC
LIMIT 5000
