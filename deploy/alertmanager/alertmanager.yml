route:
  receiver: on-call
  # Each opening and escalation that Pointwatch posts itself has an id, and so notifies at once.
  group_by: [alertname, stream, receiver, id]
  # An alert that ends within this wait notifies nobody.
  group_wait: 5s
  group_interval: 5m
  repeat_interval: 24h

inhibit_rules:
  - source_matchers: ['alertname=~"PointwatchDown|PointwatchRedisDown"']
    target_matchers: ['alertname="PointwatchRequestsFailing"']
    equal: [instance]

receivers:
  # Nobody is told until you add a way to reach them, such as:
  #   webhook_configs:
  #     - url: https://on-call.example.org/alerts
  - name: on-call
