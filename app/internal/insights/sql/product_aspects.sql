SELECT
    product_id,
    coalesce(nullIf(g.aspect, ''), s.spelling) AS name,
    sum(n) AS mentions,
    sumIf(n, leaning = 0) AS negative,
    sumIf(n, leaning = 2) AS positive
FROM (
    SELECT product_id, toString(written_as) AS spelling, {{template "leaning"}} AS leaning, count() AS n
    FROM (SELECT product_id, aspect_spellings, aspect_keys FROM reviews WHERE {{template "chosen"}})
    ARRAY JOIN aspect_spellings AS written_as, aspect_keys AS mention_key
    GROUP BY product_id, spelling, leaning
) AS s
LEFT ANY JOIN aspect_groups AS g ON g.spelling = s.spelling
GROUP BY product_id, name
ORDER BY mentions DESC, product_id, name
