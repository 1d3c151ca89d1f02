-- The batches whose changes one sweep should take: as many as fit into a number of rows, and at least one.
-- through is 0 if there are none.
SELECT toUInt64(min(since) - 1) AS after, maxIf(since, rows_so_far <= {most_rows:UInt64} OR rows_so_far = n) AS through
FROM (
    SELECT since, count() AS n, sum(count()) OVER (ORDER BY since) AS rows_so_far
    FROM obsolete_rows
    WHERE since <= {folded:UInt64}
    GROUP BY since
)
