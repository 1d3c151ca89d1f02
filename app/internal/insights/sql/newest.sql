-- Nearly every batch has a row that is current, so the last few hold enough, and the parts without them are not read.
SELECT {{template "review"}}
FROM reviews
WHERE batch > (SELECT toUInt64(greatest(max(batch), 2 * {take:UInt32}) - 2 * {take:UInt32}) FROM reviews) AND {{template "is_current"}}
ORDER BY batch DESC, ingested_at DESC, position DESC
LIMIT {take:UInt32}
