-- The batch up to which one fold should go: as many as fit into a number of rows, and at least one.
SELECT if(count() = 0, {through:UInt64}, maxIf(batch, rows_so_far <= {most_rows:UInt64} OR rows_so_far = n))
FROM (
    SELECT batch, count() AS n, sum(count()) OVER (ORDER BY batch) AS rows_so_far
    FROM reviews
    WHERE batch > {folded:UInt64} AND batch <= {through:UInt64}
    GROUP BY batch
)
