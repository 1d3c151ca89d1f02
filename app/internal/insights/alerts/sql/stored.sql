-- An alert comes without its quotations if one of them is of a review that has been replaced or deleted.
SELECT * EXCEPT (quotations), if(arrayExists(quotation -> xxHash64(quotation.1) IN (
    SELECT id_hash FROM reviews WHERE change_batch > {checked:UInt64}
    UNION ALL
    SELECT id_hash FROM deletions WHERE batch > {checked:UInt64}
), quotations), arraySlice(quotations, 1, 0), quotations) AS examples
FROM (SELECT * EXCEPT (examples), examples AS quotations FROM alert_states FINAL WHERE product_id IN {{template "changed_products"}})
ORDER BY started_at, alert_id
