INSERT INTO window_totals (grain, starts_at) SELECT 'expired', toDateTime(greatest(0, toInt64(now()) - {days:UInt16} * 86400), 'UTC')
