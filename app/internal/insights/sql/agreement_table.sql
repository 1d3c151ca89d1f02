SELECT toUInt8(ifNull(rating, 0) + 0.5) AS stars, level, count() AS reviews
FROM reviews
WHERE {{template "chosen"}} AND {{template "is_scored"}}
GROUP BY stars, level
HAVING stars BETWEEN 1 AND 5 AND level BETWEEN 1 AND 5
