NOT is_product AND xxHash64(id) IN (%s)
