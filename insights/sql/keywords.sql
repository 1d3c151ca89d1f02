-- The first row is the empty term, which every review has. keywords.go names the flags.
SELECT term, groupArray(review) AS reviews
FROM (
    WITH
        bitShiftRight(id_hash, 32) / 0x100000000 AS draw,
        {{template "time"}} >= fromUnixTimestamp64Milli({since:Int64}) AS is_recent,
        draw < {rate:Float64} AS in_sample,
        is_recent AND draw < {recent_rate:Float64} AS in_recent_sample,
        arrayMap(w -> if(length(w) BETWEEN 2 AND 60 AND w NOT IN {stop_words:Array(String)} AND trimBoth(w, '0123456789') != '', w, ''),
            {{template "words"}}) AS kept,
        arrayMap(w -> if(w IN {negations:Array(String)}, '', w), kept) AS words
    SELECT
        bitShiftLeft(id_hash, 5) + in_sample + 2 * in_recent_sample + 4 * is_recent + 8 * (label = 'negative') + 16 * (label = 'positive') AS review,
        arrayDistinct(arrayConcat(
            words,
            arrayMap((a, b) -> if(a = '' OR b = '', '', concat(a, ' ', b)), arrayPopBack(kept), arrayPopFront(words))
        )) AS terms
    FROM reviews
    PREWHERE {{template "chosen"}} AND (in_sample OR in_recent_sample)
)
ARRAY JOIN terms AS term
GROUP BY term
ORDER BY length(reviews) DESC, term
LIMIT {limit:UInt32}
