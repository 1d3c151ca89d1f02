SELECT count() AS reviews, countIf({{template "time"}} >= fromUnixTimestamp64Milli({since:Int64})) AS recent
FROM reviews
WHERE {{template "chosen"}}
