{{/* The products that have a title, and that a Filter chooses. Unless it says which reviews count, they need not have any. */}}
{{define "titled"}}(
    SELECT product_id, title
    FROM products
    WHERE title != '' AND {product_conditions:SQL}
)
{{- end -}}

SELECT product_id, title
FROM {{template "titled"}}
WHERE (product_id, xxHash64(title)) NOT IN (SELECT product_id, title_hash FROM topic_rows FINAL WHERE setup = {setup:String})
ORDER BY product_id
