SELECT {{template "review"}}
FROM reviews
PREWHERE {{template "quote_key"}} IN %s
WHERE {{template "chosen"}}
