SELECT
    groupUniqArray(id_hash) AS stored,
    countIf({{template "erased_mark"}} NOT IN {{template "erased_marks"}}) AS counted,
    ifNull((SELECT uniqExact(product_id) FROM window_totals WHERE grain = 'erased'), 0) AS marks
FROM reviews
WHERE {{template "is_erased"}} AND batch <= {folded:UInt64}
