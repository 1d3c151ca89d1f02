global:
  scrape_interval: 5s

rule_files: [rules.yaml]

scrape_configs:
  - job_name: sentistream
    # A service's name resolves to all its containers, so new scorers are found by themselves.
    dns_sd_configs:
      - names: [scorer, sink, replay]
        type: A
        port: 8080
        refresh_interval: 10s
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: service
