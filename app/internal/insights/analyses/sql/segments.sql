SELECT
    segment,
    count() AS reviews,
    avg(score) AS mean_score,
    arrayMap((total, known) -> total / known,
        sumForEach(arrayMap(x -> if(isFinite(x), toFloat64(x), 0), features)), sumForEach(arrayMap(x -> isFinite(x), features))) AS means
FROM segment_rows
WHERE run_id = {run_id:UInt64}
GROUP BY segment
ORDER BY segment
