-- The hashes come as one string, which the client reads many times faster than rows. Each is 8 bytes and a dot.
-- Without the dot, ClickHouse would trim the zero bytes at a hash's end.
SELECT
    arrayStringConcat(groupArray(concat(reinterpretAsFixedString(id_hash), '.'))) AS hashes,
    maxIf(id_hash, batch = {through:UInt64}) AS anchor
FROM (SELECT id_hash, batch FROM reviews UNION ALL SELECT id_hash, batch FROM deletions)
WHERE id_hash BETWEEN {lowest:UInt64} AND {highest:UInt64} AND batch BETWEEN {known:UInt64} AND {through:UInt64}
    -- Of the last batch that the filter knows, only its anchor is wanted.
    AND (batch > {known:UInt64} OR {known:UInt64} = 0 OR id_hash = {old_anchor:UInt64})
