-- Changes when an erasure of version 6 subtracts a review, and when an analysis finishes. Rows are deleted after either.
SELECT toString((
    (SELECT uniqExact(product_id) FROM window_totals WHERE grain = 'erased'),
    (SELECT max(finished_at) FROM analysis_runs)
))
