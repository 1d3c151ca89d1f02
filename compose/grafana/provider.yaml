apiVersion: 1
providers:
  - {name: sentistream, type: file, options: {path: /etc/grafana/dashboards}}
