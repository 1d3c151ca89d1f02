INSERT INTO segment_rows (analysis, run_id, review_id, product_id, segment, component_1, component_2, score, features)
WITH {{template "features"}},
    arrayMap((x, mean, scale) -> if(isFinite(x), (x - mean) * scale, 0), measured, {means:Array(Float64)}, {scales:Array(Float64)}) AS point,
    arrayMap(centre -> L2SquaredDistance(point, centre), {centres:Array(Array(Float64))}) AS distances
SELECT
    {analysis:String}, {run_id:UInt64}, review_id, product_id, indexOf(distances, arrayMin(distances)),
    dotProduct(point, {first:Array(Float64)}), dotProduct(point, {second:Array(Float64)}), score, raw
FROM {{template "with_products"}} AND {{template "is_scored"}}
SETTINGS max_block_size = 8192, min_insert_block_size_rows = 250000
