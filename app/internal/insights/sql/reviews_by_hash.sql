SELECT {{template "review"}}
FROM reviews
PREWHERE id_hash IN %s
WHERE {{template "is_current"}}
