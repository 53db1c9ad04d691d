# Prometheus alert rules. docs/reference/prometheus.md says what to do for each. They expect the scrape job to be named gdn-endpoint.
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
      - alert: GdnDatabaseNotWritable
        expr: gdn_database_writable == 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: A node cannot write to its database. }
      - alert: GdnJobStalled
        expr: last_over_time(gdn_job_stalled[5m]) == 1
        for: 2m
        labels: { severity: page }
        annotations: { summary: 'The {{ $labels.task }} job has stalled.' }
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
      - alert: GdnUnreadableCommits
        expr: sum(increase(gdn_calls_total{operation=~"AuthCommit|AuthVoid", outcome="bad_request"}[10m])) > 0
        labels: { severity: page }
        annotations: { summary: A commit or void could not be read. Green Dot gives up after 10 hours. }
      - alert: GdnUnreadableCalls
        expr: sum(increase(gdn_calls_total{operation!~"AuthCommit|AuthVoid", outcome=~"bad_request|too_large"}[10m])) > 2
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: Calls keep coming that cannot be read. }
      - alert: GdnWrongPath
        expr: sum(increase(gdn_wrong_path_total[10m])) > 2
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: Calls keep coming to a path that does not exist. }
      - alert: GdnNoTraffic
        expr: sum(increase(gdn_call_duration_seconds_count{operation="Auth"}[1h])) == 0
        for: 1h
        labels: { severity: ticket }
        annotations: { summary: No Auth has reached any node for over an hour. }
      - alert: GdnDeclinesJumped
        # The share of declines is 25 points above that of the day before. `>= 0` drops a day without Auths.
        expr: |
          sum(increase(gdn_auth_answers_total{result="declined"}[15m])) / sum(increase(gdn_auth_answers_total[15m]))
          > 0.25 + (
            sum(increase(gdn_auth_answers_total{result="declined"}[1d] offset 15m))
              / sum(increase(gdn_auth_answers_total[1d] offset 15m)) >= 0
            or vector(0)
          )
          and sum(increase(gdn_auth_answers_total{result="declined"}[15m])) >= 10
        for: 5m
        labels: { severity: page }
        annotations: { summary: Far more Auths are being declined than is usual. }
      - alert: GdnBodiesEvicted
        expr: sum(increase(gdn_bodies_evicted_total[10m])) > 0
        labels: { severity: ticket }
        annotations: { summary: Unfinished requests have filled the memory that they share. }
      - alert: GdnNotificationsLost
        expr: sum(increase(gdn_notifications_lost_total[1h])) > 0
        labels: { severity: ticket }
        annotations: { summary: All or part of a notification from Green Dot could not be read. }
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
      - alert: GdnStandingIn
        expr: sum(increase(gdn_stand_ins_total[5m])) > 0
        labels: { severity: page }
        annotations: { summary: 'The core did not answer, and the stand-in is deciding Auths.' }
      - alert: GdnRestoreUnconfirmed
        expr: max(last_over_time(gdn_unconfirmed_restores[5m])) > 0
        labels: { severity: ticket }
        annotations:
          { summary: 'The ledger was restored, and nobody has confirmed that its losses are made good.' }
      - alert: GdnEventsDelayed
        expr: max(last_over_time(gdn_undelivered_event_age_seconds[5m])) > 900
        labels: { severity: page }
        annotations: { summary: An event has waited over 15 minutes for the webhook receiver. }
      - alert: GdnEventsFailed
        expr: max(last_over_time(gdn_failed_events[5m])) > 0
        labels: { severity: page }
        annotations: { summary: Delivery of an event was given up after 72 hours. }
      - alert: GdnOpenExceptions
        # The window keeps a missed scrape or a restart from starting the 24 hours again.
        expr: max(max_over_time(gdn_open_exceptions[30m])) > 0
        for: 24h
        labels: { severity: ticket }
        annotations: { summary: Exceptions have been open for a day. }
      - alert: GdnSettlementFileLate
        # Four days allow for a long weekend. The age is 0 until a first file is recorded.
        expr: max(max_over_time(gdn_settlement_file_age_seconds[30m])) > 4 * 86400
        for: 2h
        labels: { severity: ticket }
        annotations: { summary: No settlement file has been reconciled for four days. }
      - alert: GdnOverdue
        expr: max by (kind) (last_over_time(gdn_overdue[5m])) > 0
        labels: { severity: ticket }
        annotations:
          { summary: 'Something of the kind {{ $labels.kind }} is overdue. The overview names it.' }
      - alert: GdnFilesWaiting
        expr: max(last_over_time(gdn_waiting_files[5m])) > 0
        labels: { severity: ticket }
        annotations: { summary: A fetched file waits for a person. }
      - alert: GdnSourceFailing
        expr: max(last_over_time(gdn_failing_sources[5m])) > 0
        for: 1h
        labels: { severity: ticket }
        annotations: { summary: A source of files has been unreadable for an hour. }
      - alert: GdnCertificateEndsSoon
        expr: min by (certificate) (last_over_time(gdn_certificate_end_timestamp_seconds[5m])) - time() < 21 * 86400
        labels: { severity: ticket }
        annotations: { summary: 'The {{ $labels.certificate }} certificate ends within 21 days.' }
      - alert: GdnCertificateEnding
        expr: min by (certificate) (last_over_time(gdn_certificate_end_timestamp_seconds[5m])) - time() < 3 * 86400
        labels: { severity: page }
        annotations:
          { summary: 'The {{ $labels.certificate }} certificate ends within 3 days, or has ended.' }
