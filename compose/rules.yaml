# Alerting rules for Prometheus. rules_test.yaml tests them.
groups:
  - name: sentistream
    rules:
      - alert: SentistreamLagGrows
        expr: max by (group) (sentistream_lag) > 1000 and max by (group) (deriv(sentistream_lag[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The lag of {{ $labels.group }} keeps growing. `sentistream insights live` names the bottleneck."

      # A stage that is gone is no target any more, so its own `up` cannot tell.
      - alert: SentistreamStageDown
        expr: >-
          (label_replace(vector(1), "service", "scorer", "", "") or label_replace(vector(1), "service", "sink", "", ""))
          unless on (service) up{job="sentistream"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No {{ $labels.service }} answers. Reviews wait in Kafka."

      - alert: SentistreamRejects
        expr: sum by (stage) (increase(sentistream_rejects_total[15m])) > 10
        labels: {severity: warning}
        annotations:
          summary: "The stage {{ $labels.stage }} is rejecting events. `sentistream rejects list` says why."

      - alert: SentistreamDiskNearlyFull
        expr: min(sentistream_disk_free_ratio) < 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Under a tenth of ClickHouse's disk is free.
