-- Changes when a review is subtracted from the windows, and when an analysis finishes. Rows are deleted after either.
SELECT toString((
    (SELECT uniqExact(product_id) FROM window_totals WHERE grain = 'erased'),
    (SELECT max(finished_at) FROM analysis_runs)
))
