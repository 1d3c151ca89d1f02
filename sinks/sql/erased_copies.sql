-- The hashes of the keys by which erased reviews and users are removed from other tables. A product's alerts go
-- together, and also if they quote no erased review, since their terms may be its words.
SELECT
    (SELECT groupUniqArray(xxHash64(product_id)) FROM alert_states WHERE (notEmpty(terms) OR notEmpty(examples)) AND (
        arrayExists(id -> SHA256(id) IN {{template "erased_digests"}}, examples.review_id)
        OR product_id IN (SELECT product_id FROM reviews WHERE {{template "is_erased"}})
    )) AS alerts,
    (SELECT groupUniqArray(xxHash64(review_id)) FROM segment_rows
        WHERE xxHash64(review_id) IN {{template "erased_hashes"}} AND SHA256(review_id) IN {{template "erased_digests"}}
    ) AS segments,
    (SELECT groupUniqArray(xxHash64(id)) FROM graph_rows
        WHERE NOT is_product AND SHA256(id) IN (SELECT digest FROM erasures WHERE kind = 'user')
    ) AS nodes
