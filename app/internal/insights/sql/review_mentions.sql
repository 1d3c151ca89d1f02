SELECT sum({{template "aspect_count"}}) AS mentions_of_the_aspect
FROM reviews
WHERE {{template "listed"}}
