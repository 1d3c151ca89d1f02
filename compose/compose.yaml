# echo "CLICKHOUSE_PASSWORD=$(openssl rand -hex 16)" > .env
# docker compose up --detach --build --scale scorer=4
name: sentistream

x-stage: &stage
  image: sentistream:local
  pull_policy: never # the service sink builds it
  restart: unless-stopped
  stop_grace_period: 40s # a stage gives its last batch 30
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  healthcheck:
    test: [CMD, sentistream, ready]
    interval: 10s
    timeout: 10s
    start_period: 60s

x-environment: &environment
  SENTISTREAM_BROKERS: kafka:9092
  SENTISTREAM_LISTEN: 0.0.0.0:8080
  SENTISTREAM_LOG_FORMAT: json

x-database: &database
  SENTISTREAM_CLICKHOUSE: http://sentistream@clickhouse:8123/sentistream
  SENTISTREAM_CLICKHOUSE_PASSWORD: ${CLICKHOUSE_PASSWORD:?put CLICKHOUSE_PASSWORD=... in compose/.env}

services:
  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LISTENERS: INTERNAL://:9092,CONTROLLER://localhost:9093,HOST://:9094
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:9092,HOST://127.0.0.1:9094
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT,HOST:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9094:9094"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:9092"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  clickhouse:
    image: clickhouse/clickhouse-server:26.7
    restart: unless-stopped
    environment:
      CLICKHOUSE_USER: sentistream
      CLICKHOUSE_PASSWORD: ${CLICKHOUSE_PASSWORD:?put CLICKHOUSE_PASSWORD=... in compose/.env}
    ports: ["127.0.0.1:8123:8123"]
    volumes: ["clickhouse:/var/lib/clickhouse"]
    ulimits:
      nofile: {soft: 262144, hard: 262144}
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8123/ping"]
      interval: 5s
      timeout: 5s
      start_period: 60s

  scorer:
    <<: *stage
    command: [score]
    environment:
      <<: *environment
      SENTISTREAM_WORKERS: ${SCORER_WORKERS:-1} # cores for each scorer
    depends_on:
      kafka: {condition: service_healthy}

  sink:
    <<: *stage
    # The only build of this image: services that build one tag in parallel can collide as they export it.
    build: {context: .., dockerfile: compose/Dockerfile, target: cpu}
    command: [sink]
    environment:
      <<: [*environment, *database]
      SENTISTREAM_WEBHOOK: ${WEBHOOK:-} # for alerts
    depends_on:
      kafka: {condition: service_healthy}
      clickhouse: {condition: service_healthy}

  dashboard:
    <<: *stage
    # Remote only to the container: the port is published on the host's loopback.
    command: [serve, --allow-remote]
    environment:
      <<: [*environment, *database]
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      sink: {condition: service_healthy}

  # Streams the sample once. For your own files:
  #   REVIEWS=$PWD/exports docker compose run --rm replay replay /reviews
  replay:
    <<: *stage
    restart: "no"
    command: [replay, --sample, --rate, "20"]
    environment: *environment
    volumes: ["replay:/data", "${REVIEWS:-../app/internal/sample}:/reviews:ro"]
    depends_on:
      sink: {condition: service_started} # which builds the image
      kafka: {condition: service_healthy}

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus.yaml:/etc/prometheus/prometheus.yml:ro", "./rules.yaml:/etc/prometheus/rules.yaml:ro", "prometheus:/prometheus"]
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:9090/-/ready"]
      interval: 10s

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/sentistream.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/sentistream.yaml:ro
      - ./grafana/sentistream.json:/etc/grafana/dashboards/sentistream.json:ro
      - grafana:/var/lib/grafana
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 10s
    depends_on:
      prometheus: {condition: service_healthy}

volumes: {kafka: {}, clickhouse: {}, replay: {}, prometheus: {}, grafana: {}}
