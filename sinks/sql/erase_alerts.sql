xxHash64(product_id) IN (%s) AND (notEmpty(terms) OR notEmpty(examples))
