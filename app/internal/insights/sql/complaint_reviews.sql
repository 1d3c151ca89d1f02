SELECT stretch, {{template "review"}}
FROM reviews JOIN {{template "stretches"}} AND {{template "complaint"}}
ORDER BY stretch, {{template "time"}} DESC, id_hash
LIMIT 20 BY stretch
