{{- define "orphans_go"}}{orphans:Bool} AND (SELECT count() FROM erasures WHERE kind = 'user') > 0{{end -}}

-- The hashes of the keys by which erased reviews and users are removed from other tables. A product's alerts go
-- together, and also if they quote no erased review, since their terms may be its words.
SELECT
    (SELECT groupUniqArray(xxHash64(product_id)) FROM alert_states WHERE (notEmpty(terms) OR notEmpty(examples)) AND (
        arrayExists(id -> SHA256(id) IN {{template "erased_digests"}}, examples.review_id)
        OR product_id IN (SELECT product_id FROM reviews WHERE {{template "is_erased"}})
        OR {{template "orphans_go"}} AND arrayExists(id -> xxHash64(id) NOT IN (
            SELECT id_hash FROM reviews
            WHERE {orphans:Bool} AND NOT deleted AND id_hash IN (SELECT xxHash64(arrayJoin(examples.review_id)) FROM alert_states)
        ), examples.review_id)
    )) AS alerts,
    (SELECT groupUniqArray(xxHash64(review_id)) FROM segment_rows
        WHERE xxHash64(review_id) IN {{template "erased_hashes"}} AND SHA256(review_id) IN {{template "erased_digests"}}
            OR {{template "orphans_go"}} AND xxHash64(review_id) NOT IN (
                SELECT id_hash FROM reviews WHERE {orphans:Bool} AND NOT deleted AND id_hash IN (SELECT xxHash64(review_id) FROM segment_rows)
            )
    ) AS segments,
    (SELECT groupUniqArray(xxHash64(id)) FROM graph_rows
        WHERE NOT is_product AND SHA256(id) IN (SELECT digest FROM erasures WHERE kind = 'user')
    ) AS nodes
