-- It covers each row's version and content, or two sinks with different versions of a review would both think they won.
SELECT
    count() AS rows,
    sumWithOverflow(bitOr(id_hash, 1) * (
        content_hash + toUInt64(ifNull(toUnixTimestamp64Milli(updated_at), 0)) * 0x9E3779B97F4A7C15
        + toUInt64(sequence) * 0xC2B2AE3D27D4EB4F + toUInt64(generation) * 0x165667B19E3779F9 + toUInt64(deleted)
    )) AS checksum
FROM reviews
WHERE batch = {batch:UInt64}
