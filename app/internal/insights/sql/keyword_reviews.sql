SELECT count() AS reviews, countIf({{template "recent"}}) AS recent
FROM reviews
WHERE {{template "chosen"}}
