-- No batch is empty, so the last few hold enough, and the parts without them are not read.
SELECT {{template "review"}}
FROM reviews
WHERE batch > (SELECT toUInt64(greatest(max(batch), {take:UInt32}) - {take:UInt32}) FROM reviews)
ORDER BY batch DESC, ingested_at DESC, position DESC
LIMIT {take:UInt32}
