SELECT reject_id, rejected_at, stage, reason, source, position, review_id, payload
FROM rejects
WHERE ({stage:String} = '' OR stage = {stage:String})
    AND ({id:String} = '' OR reject_id = {id:String})
    -- A review that was sent again and got through is no longer open. An edit that was rejected still is.
    AND reject_id NOT IN (
        SELECT j.reject_id
        FROM (SELECT reject_id, review_id, rejected_at FROM rejects WHERE review_id != '') AS j
        JOIN (
            SELECT review_id, scored_at FROM reviews WHERE id_hash IN (SELECT xxHash64(review_id) FROM rejects WHERE review_id != '')
        ) AS r USING (review_id)
        WHERE r.scored_at >= j.rejected_at
    )
ORDER BY rejected_at DESC, source, position
LIMIT {take:UInt64}
