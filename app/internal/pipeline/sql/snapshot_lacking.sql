{{/* A review that was changed after the snapshot was taken is newer than the snapshot's silence about it. */}}
{{- define "is_lacking"}}{{template "is_member"}}
    AND ifNull(toUnixTimestamp64Milli(updated_at), 0) <= {taken_at:Int64}
    AND id_hash NOT IN (
        SELECT id_hash FROM snapshot_members WHERE name = {name:String} AND (taken_at, read_at) >= ({taken_at:Int64}, {read_at:Int64})
    )
{{- end -}}

SELECT review_id, ifNull(toUnixTimestamp64Milli(updated_at), 0) AS updated, sequence
FROM reviews
WHERE {{template "is_lacking"}}
