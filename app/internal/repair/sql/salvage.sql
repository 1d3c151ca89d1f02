-- The sort makes ClickHouse read all the rows before it writes one, and some versions honour a token only with it.
INSERT INTO %[1]s (%[2]s)
SELECT %[2]s FROM %[1]s
WHERE _part = {part:String} AND _part_offset >= {from:UInt64} AND _part_offset < {to:UInt64}
ORDER BY ALL
