-- Gives a tombstone of its own to each stored review with an erased key, and to each one of an erased user, unless it is
-- newer than the erasure.
INSERT INTO erasures (kind, hash, digest)
SELECT DISTINCT 'review', id_hash, SHA256(review_id)
FROM (
    SELECT id_hash, review_id, review_time, stored_at, SHA256(user_id) AS user_digest, SHA256(source_key) AS key_digest
    FROM reviews
    WHERE xxHash64(user_id) IN (SELECT hash FROM erasures WHERE kind = 'user')
        OR xxHash64(source_key) IN (SELECT hash FROM erasures WHERE kind = 'key')
) AS r
LEFT JOIN (SELECT digest, max(erased_at) AS latest, true AS found FROM erasures WHERE kind = 'user' GROUP BY digest) AS u ON u.digest = r.user_digest
WHERE (found AND (stored_at <= latest OR ifNull(review_time <= latest, true)) OR key_digest IN (SELECT digest FROM erasures WHERE kind = 'key'))
    AND SHA256(review_id) NOT IN {{template "erased_digests"}}
