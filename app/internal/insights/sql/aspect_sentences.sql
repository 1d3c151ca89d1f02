SELECT toUInt64({{template "quote_key"}}) AS quote_key, aspect, review_id, product_id, review_time, term, sentiment, sentence
FROM aspect_mentions
WHERE {{template "quote_key"}} IN {keys:Array(UInt64)} AND {conditions:SQL}
