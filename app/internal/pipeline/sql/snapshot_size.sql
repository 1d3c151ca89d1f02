{{- define "is_member"}}{{template "is_current"}}
    AND (source = {name:String} OR id_hash IN (SELECT id_hash FROM snapshot_members WHERE name = {name:String}))
{{- end -}}

SELECT count() FROM reviews WHERE {{template "is_member"}}
