# Every replica reports the same figures from Redis, so those are taken with max, never sum.
groups:
  - name: pointwatch-streams
    rules:
      # An alert that is firing ends only when its cause does: not when a silence begins, and not
      # when no replica can say.
      - alert: PointwatchAlarm
        expr: |
          max by (stream) (pointwatch_alarm_firing) == 1
            unless on (stream) (
              pointwatch_stream_silenced == 1 unless on (stream) ALERTS{alertname="PointwatchAlarm"}
            )
          or
          max by (stream) (ALERTS{alertname="PointwatchAlarm"}) unless on () pointwatch_redis_up == 1
        labels:
          severity: critical
        annotations:
          summary: The activity in {{ $labels.stream }} has changed; the console says how.

      # An alert that is already firing would not notify again.
      - alert: PointwatchAlarmEscalated
        expr: |
          max by (stream) (changes(pointwatch_alarm_raised_window[15m])) > 0
            and on (stream) pointwatch_alarm_firing == 1
            unless on (stream) pointwatch_stream_silenced == 1
        labels:
          severity: critical
        annotations:
          summary: The change in {{ $labels.stream }} has grown markedly; the console says how.

      - alert: PointwatchStreamStale
        expr: |
          max by (stream) (pointwatch_stream_stale) == 1
            unless on (stream) (
              pointwatch_stream_silenced == 1
                unless on (stream) ALERTS{alertname="PointwatchStreamStale"}
            )
          or
          max by (stream) (ALERTS{alertname="PointwatchStreamStale"})
            unless on () pointwatch_redis_up == 1
        labels:
          severity: warning
        annotations:
          summary: No data is arriving for {{ $labels.stream }}; check the job that feeds it.

      - alert: PointwatchStreamDamaged
        expr: max by (stream) (pointwatch_stream_info{state="damaged"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.stream }} cannot be read, and is not watched; restore it."

  - name: pointwatch-service
    rules:
      - alert: PointwatchDown
        expr: up{job="pointwatch"} == 0 or absent(up{job="pointwatch"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Pointwatch cannot be scraped; check that it runs, and the read token.

      - alert: PointwatchRedisDown
        expr: pointwatch_redis_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot reach Redis, so it takes no data."

      - alert: PointwatchRequestsFailing
        expr: |
          sum by (instance) (rate(pointwatch_request_duration_seconds_count{status=~"5.."}[5m]))
            / sum by (instance) (rate(pointwatch_request_duration_seconds_count[5m])) > 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Over 5% of requests to {{ $labels.instance }} fail; Redis may be full.

      - alert: PointwatchOutboxStuck
        expr: max(pointwatch_outbox_notices) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Notices are not being routed to receivers; the log says why.

      - alert: PointwatchDeliveriesStuck
        expr: max by (receiver) (pointwatch_deliveries_pending) > 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.receiver }} is not getting its messages; see /v1/deliveries."

      - alert: PointwatchDeliveriesFailed
        expr: |
          max by (receiver) (increase(pointwatch_delivery_results_total{result="failed"}[1h])) > 0
          or
          max by (receiver) (pointwatch_receiver_disabled) == 1
        labels:
          severity: warning
        annotations:
          summary: Messages to {{ $labels.receiver }} are being given up; see /v1/deliveries.
