# sentistream on Kubernetes, against a Kafka and a ClickHouse of your own. docs/clusters.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources: [scorer.yaml, sink.yaml, dashboard.yaml]

components:
  - keda # leave it out for a fixed number of scorers
  # - gpu

images:
  - {name: sentistream, newName: registry.example.com/sentistream, newTag: "1"}

configMapGenerator:
  - name: sentistream
    literals:
      - SENTISTREAM_BROKERS=kafka:9092
      - SENTISTREAM_CLICKHOUSE=http://sentistream@clickhouse:8123/sentistream
      - SENTISTREAM_LISTEN=0.0.0.0:8080
      - SENTISTREAM_LOG_FORMAT=json
      # Each key of the Secret sentistream is a file in /secrets.
      - SENTISTREAM_CLICKHOUSE_PASSWORD_FILE=/secrets/clickhouse-password
      - SENTISTREAM_TOKEN_FILE=/secrets/token
      - SENTISTREAM_INGEST_TOKEN_FILE=/secrets/ingest-token
      # - SENTISTREAM_KAFKA_PASSWORD_FILE=/secrets/kafka-password
      # - SENTISTREAM_WEBHOOK_FILE=/secrets/webhook

labels:
  - {pairs: {app.kubernetes.io/name: sentistream}, includeSelectors: true}

patches:
  - {path: stage.yaml, target: {kind: Deployment}}
