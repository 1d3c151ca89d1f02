ALTER TABLE graph_rows DELETE WHERE NOT is_product AND xxHash64(id) IN (%s)
