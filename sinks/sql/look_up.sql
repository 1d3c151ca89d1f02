-- store.go fills in the id column, the table, the first batch and the hashes. A bound parameter is limited to
-- 128 KiB, and digits in one literal parse far faster than a list.
SELECT %s FROM %s WHERE batch >= %d AND id_hash IN (SELECT toUInt64(arrayJoin(splitByChar(',', '%s'))))
