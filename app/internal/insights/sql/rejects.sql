SELECT reject_id, rejected_at, stage, reason, source, position, review_id, payload
FROM rejects
WHERE ({stage:String} = '' OR stage = {stage:String})
    AND ({id:String} = '' OR reject_id = {id:String})
    -- A review that was sent again and got through is no longer open.
    AND review_id NOT IN (
        SELECT review_id FROM reviews WHERE id_hash IN (SELECT xxHash64(review_id) FROM rejects WHERE review_id != '')
    )
ORDER BY rejected_at DESC, source, position
LIMIT {take:UInt64}
