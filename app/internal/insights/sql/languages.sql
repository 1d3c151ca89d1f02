SELECT toString(language) AS code, count() AS reviews, countIf(label = 'negative') AS negative, countIf(model = 'none') AS unsupported
FROM reviews
WHERE {{template "chosen"}}
GROUP BY language
ORDER BY reviews DESC, code
