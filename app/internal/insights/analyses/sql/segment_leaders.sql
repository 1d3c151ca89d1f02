-- The products, and the stores, with most reviews in each segment.
SELECT segment, leader.1 AS is_store, leader.2 AS name, sum(n) AS reviews
FROM (SELECT segment, product_id, count() AS n FROM segment_rows WHERE run_id = {run_id:UInt64} GROUP BY segment, product_id) AS s
LEFT ANY JOIN catalogue AS c ON c.product_id = s.product_id
ARRAY JOIN [(false, s.product_id), (true, ifNull(c.store, ''))] AS leader
WHERE name != ''
GROUP BY segment, is_store, name
ORDER BY reviews DESC, name
LIMIT 5 BY segment, is_store
