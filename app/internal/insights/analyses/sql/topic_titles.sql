{{/* The products that have a title, and are in a Scope. Unless it says which reviews count, they need not have any. */}}
{{define "titled"}}(
    SELECT product_id, title
    FROM products
    WHERE title != '' AND ({product:String} = '' OR product_id = {product:String}) AND {{template "in_price_range"}}
        AND (NOT {reviewed:Bool} OR product_id IN (SELECT product_id FROM reviews WHERE {reviewed:Bool} AND {{template "in_scope"}}))
)
{{- end -}}

SELECT product_id, title
FROM {{template "titled"}}
WHERE (product_id, xxHash64(title)) NOT IN (SELECT product_id, title_hash FROM topic_rows FINAL WHERE setup = {setup:String})
ORDER BY product_id
