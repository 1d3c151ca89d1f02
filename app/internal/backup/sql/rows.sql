-- The server encodes each row, so that no value is converted on the way, over either protocol.
SELECT formatRow('RowBinary', %s) FROM {table:Identifier}
SETTINGS max_threads = 1, max_block_size = 2048, use_query_cache = 0
