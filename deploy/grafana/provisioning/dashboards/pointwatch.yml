apiVersion: 1
providers:
  - name: Pointwatch
    type: file
    options:
      path: /etc/grafana/dashboards
