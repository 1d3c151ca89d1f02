SELECT count() AS reviews, countIf(({{template "has_words"}}) AS is_readable) AS readable, countIf(is_readable AND {{template "recent"}}) AS recent
FROM reviews
WHERE {{template "chosen"}}
