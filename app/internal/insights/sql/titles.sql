SELECT product_id, title FROM products WHERE product_id IN {ids:Array(String)} AND title != ''
