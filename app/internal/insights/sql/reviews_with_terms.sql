-- Looking for letters is many times faster than splitting words, so it picks the reviews whose words are read.
WITH text AS body, {{template "words"}} AS words
SELECT {{template "review"}}
FROM (
    SELECT {{template "review"}}, id_hash
    FROM reviews
    WHERE {{template "listed"}} AND if({ascii:Bool},
        multiSearchAnyCaseInsensitive(text, {spellings:Array(String)}) OR multiSearchAnyCaseInsensitive(title, {spellings:Array(String)}),
        multiSearchAnyCaseInsensitiveUTF8(text, {spellings:Array(String)}) OR multiSearchAnyCaseInsensitiveUTF8(title, {spellings:Array(String)}))
    ORDER BY {{template "order"}}
    LIMIT {candidates:UInt32}
)
WHERE multiSearchAny(concat(' ', arrayStringConcat(words, ' '), ' '), arrayMap(term -> concat(' ', term, ' '), {terms:Array(String)}))
ORDER BY {{template "order"}}
LIMIT {take:UInt32} OFFSET {skip:UInt32}
