INSERT INTO breakdown_rows (analysis, run_id, dimension, value, products, reviews, levels, mean_score, mean_rating)
SELECT {analysis:String}, {run_id:UInt64}, {by:String}, *
FROM ({{template "groups"}})
