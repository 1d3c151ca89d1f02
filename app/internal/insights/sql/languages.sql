SELECT toString(language) AS code, count() AS reviews, countIf(label = 'negative') AS negative, countIf(NOT ({{template "is_scored"}})) AS unsupported
FROM reviews
-- A review without words is in no language.
WHERE {{template "chosen"}} AND ({{template "is_scored"}} OR language != '')
GROUP BY language
ORDER BY reviews DESC, code
