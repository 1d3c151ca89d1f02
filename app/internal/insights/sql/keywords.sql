-- The first row is the empty term, which every review has. keywords.go names the flags.
SELECT term, groupArray(review) AS reviews
FROM (
    WITH
        {{template "draw"}} AS draw,
        {{template "recent"}} AS is_recent,
        NOT is_recent AND NOT {{template "unplaced"}} AS is_earlier,
        draw < {rate:Float64} AS in_sample,
        is_recent AND draw < {recent_rate:Float64} AS in_recent_sample,
        {{template "terms"}}
    SELECT
        bitShiftLeft(id_hash, 5) + in_sample + 2 * in_recent_sample + 4 * is_earlier + 8 * (label = 'negative') + 16 * (label = 'positive') AS review,
        terms
    FROM reviews
    PREWHERE {{template "chosen"}} AND {{template "has_words"}} AND (in_sample OR in_recent_sample)
)
ARRAY JOIN terms AS term
GROUP BY term
ORDER BY length(reviews) DESC, term
LIMIT {take:UInt32}
-- The pattern is compiled for each block, and a block of the default size holds only a few of the sample.
SETTINGS preferred_block_size_bytes = 16000000, max_block_size = 65536
