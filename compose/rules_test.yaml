# promtool test rules rules_test.yaml
rule_files: [rules.yaml]
tests:
  - name: each rule fires on its fault
    interval: 1m
    input_series:
      - {series: 'sentistream_lag{group="scorers"}', values: 0+500x30}
      - {series: 'up{job="sentistream", service="scorer"}', values: 1x30}
      - {series: 'up{job="sentistream", service="sink"}', values: 1 1 stale}
      - {series: 'sentistream_rejects_total{stage="score"}', values: 0+5x30}
      - {series: sentistream_disk_free_ratio, values: 0.05x30}
    alert_rule_test:
      - eval_time: 20m
        alertname: SentistreamLagGrows
        exp_alerts:
          - exp_labels: {severity: warning, group: scorers}
            exp_annotations: {summary: "The lag of scorers keeps growing. `sentistream insights live` names the bottleneck."}
      - eval_time: 20m
        alertname: SentistreamStageDown
        exp_alerts:
          - exp_labels: {severity: critical, service: sink}
            exp_annotations: {summary: No sink answers. Reviews wait in Kafka.}
      - eval_time: 20m
        alertname: SentistreamRejects
        exp_alerts:
          - exp_labels: {severity: warning, stage: score}
            exp_annotations: {summary: "The stage score is rejecting events. `sentistream rejects list` says why."}
      - eval_time: 20m
        alertname: SentistreamDiskNearlyFull
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Under a tenth of ClickHouse's disk is free.}

  - name: none fires on a backlog that shrinks, one dead scorer of two, or an old reject
    interval: 1m
    input_series:
      - {series: 'sentistream_lag{group="scorers"}', values: 90000-500x30}
      - {series: 'up{job="sentistream", service="scorer", instance="a"}', values: 0x30}
      - {series: 'up{job="sentistream", service="scorer", instance="b"}', values: 1x30}
      - {series: 'up{job="sentistream", service="sink"}', values: 1x30}
      - {series: 'sentistream_rejects_total{stage="score"}', values: 500x30}
      - {series: sentistream_disk_free_ratio, values: 0.5x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}
