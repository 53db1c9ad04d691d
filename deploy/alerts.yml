# Prometheus alert rules. docs/operations.md says what to do for each. They expect the scrape job to be named gdn-endpoint.
groups:
  - name: gdn-endpoint
    rules:
      - alert: GdnDown
        expr: up{job="gdn-endpoint"} == 0 or absent(up{job="gdn-endpoint"})
        for: 1m
        labels: { severity: page }
        annotations: { summary: A node does not answer its scrape. }
      - alert: GdnDatabaseDown
        expr: gdn_database_up == 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: A node cannot read its database. }
      - alert: GdnWrongCredentialsOnCommit
        # Retries come every 3 minutes, so the window keeps the alert on between them.
        expr: sum(increase(gdn_failed_credentials_total{operation=~"AuthCommit|AuthVoid"}[10m])) > 0
        labels: { severity: page }
        annotations: { summary: A commit or void had wrong credentials. Green Dot gives up after 10 hours. }
      - alert: GdnWrongCredentialsOnAuth
        expr: sum(increase(gdn_failed_credentials_total{operation="Auth"}[10m])) > 5
        labels: { severity: page }
        annotations: { summary: Auths are being declined for wrong credentials. }
      - alert: GdnGuardRefusals
        expr: sum by (guard) (increase(gdn_guard_refusals_total[10m])) > 2
        for: 5m
        labels: { severity: page }
        annotations:
          {
            summary: 'The {{ $labels.guard }} guard keeps refusing a caller. If it is Green Dot, there are 10 hours to fix it.',
          }
      - alert: GdnFaults
        expr: sum by (outcome) (increase(gdn_calls_total{outcome=~"store_failed|internal_error|partner_failed|overloaded"}[5m])) > 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: 'Calls are faulting: {{ $labels.outcome }}.' }
      - alert: GdnDeadlineMisses
        expr: sum by (operation) (increase(gdn_deadline_misses_total[5m])) > 0
        labels: { severity: page }
        annotations: { summary: '{{ $labels.operation }} missed its deadline.' }
      - alert: GdnSlowAuth
        expr: histogram_quantile(0.99, sum by (le) (rate(gdn_call_duration_seconds_bucket{operation="Auth"}[5m]))) > 1
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: The p99 of Auth is over 1 s of its 4. }
      - alert: GdnEventsDelayed
        expr: max(gdn_undelivered_event_age_seconds) > 900
        labels: { severity: page }
        annotations: { summary: An event has waited over 15 minutes for the webhook receiver. }
      - alert: GdnEventsFailed
        expr: max(gdn_failed_events) > 0
        labels: { severity: page }
        annotations: { summary: Delivery of an event was given up after 72 hours. }
      - alert: GdnOpenExceptions
        expr: max(gdn_open_exceptions) > 0
        for: 24h
        labels: { severity: ticket }
        annotations: { summary: Exceptions have been open for a day. }
