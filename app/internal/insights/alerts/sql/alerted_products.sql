SELECT groupUniqArray(product_id) FROM alerts WHERE product_id IN {{template "changed_products"}}
