{{/* Chooses one row of reviews for each review. Every statement that reads reviews for the user needs it. */}}
{{define "is_current"}}(id_hash, batch) NOT IN (SELECT id_hash, obsolete_batch FROM obsolete_rows){{end}}

{{/* A review that has a verdict: it has words, in a language that a model knows. */}}
{{define "is_scored"}}model != 'none'{{end}}

{{/* A review that was sent straight to Kafka. Its source is a topic and a partition, and not a file. */}}
{{define "is_from_kafka"}}match(source, 'reviews[.]raw/[0-9]+$'){{end}}

{{/* Grows when a sweep begins, and so before any row is removed. */}}
{{define "sweeps_begun"}}(SELECT max(n) FROM (SELECT max(since) AS n FROM sweep_rows UNION ALL SELECT max(through_batch) FROM sweeps)){{end}}
