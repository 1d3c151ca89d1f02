-- Retention goes by stored_at, which follows ingested_at. The two hours allow for clocks, and for a long recount.
SELECT
    ifNull({{template "sweeps_begun"}}, 0) AS swept,
    toUInt32(if(
        (greatest(toUInt32(maxIf(starts_at, grain = 'expired')), if({days:UInt16} = 0, 0, toInt64(now()) - {days:UInt16} * 86400)) AS horizon) > 0,
        (intDiv(horizon, 3600) + 2) * 3600,
        0
    )) AS expired_before
FROM window_totals
WHERE grain = 'expired'
