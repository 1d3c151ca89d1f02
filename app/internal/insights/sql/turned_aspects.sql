-- Counts reviews, and only those with aspects: earlier ones may have been stored without.
-- The empty aspect comes first for each stretch, and has the totals.
SELECT
    stretch,
    coalesce(nullIf(g.aspect, ''), s.spelling) AS aspect,
    uniqExactIf(review, during) AS complaints,
    uniqExactIf(review, NOT during) AS earlier,
    maxIf(worth, during) AS quote
FROM (
    SELECT
        stretch,
        id_hash AS review,
        toUnixTimestamp64Milli({{template "time"}}) >= first AS during,
        {{template "quotable"}} + (score < 0.5) * {{template "agreeing"}} AS worth,
        arrayJoin(arrayPushFront(arrayFilter((_, mention_key) -> {{template "leaning"}} = 0, CAST(aspect_spellings, 'Array(String)'), aspect_keys), '')) AS spelling
    FROM reviews JOIN {{template "stretches"}}
        AND notEmpty(aspect_keys) AND toUnixTimestamp64Milli({{template "time"}}) <= last
) AS s
LEFT ANY JOIN aspect_groups AS g ON g.spelling = s.spelling
GROUP BY stretch, aspect
HAVING complaints >= 2
ORDER BY stretch, aspect != '', complaints DESC, aspect
LIMIT 50 BY stretch
