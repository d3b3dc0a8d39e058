global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: pointwatch
    authorization:
      credentials_file: /tmp/pointwatch-token
    # List each replica, not a load balancer.
    static_configs:
      - targets: ["pointwatch:8000"]
