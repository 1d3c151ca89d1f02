-- Gives a tombstone of its own to each stored review of an erased user, unless it is newer than the erasure.
INSERT INTO erasures (kind, hash, digest)
SELECT 'review', id_hash, SHA256(review_id)
FROM (
    SELECT id_hash, review_id, review_time, stored_at, SHA256(user_id) AS user_digest
    FROM reviews
    WHERE xxHash64(user_id) IN (SELECT hash FROM erasures WHERE kind = 'user')
) AS r
JOIN (SELECT digest, max(erased_at) AS latest FROM erasures WHERE kind = 'user' GROUP BY digest) AS u ON u.digest = r.user_digest
WHERE (stored_at <= latest OR ifNull(review_time <= latest, true)) AND SHA256(review_id) NOT IN {{template "erased_digests"}}
