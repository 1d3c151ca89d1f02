-- In the stored view, an unscored review counts in the mean with its 0.5, as it does in the windows' views.
INSERT INTO breakdown_rows (analysis, run_id, dimension, value, products, reviews, levels, mean_score, mean_rating)
SELECT
    {analysis:String}, {run_id:UInt64}, {by:String}, value, products, reviews, levels,
    (mean_score * (reviews - unscored) + unscored / 2) / reviews, mean_rating
FROM ({{template "groups"}})
