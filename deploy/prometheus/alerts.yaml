# Alerts on the workers' metrics. From this folder: promtool test rules alerts.test.yaml
#
# Workers with the same `namespace` and `job` count as one service. Each of them reports the same
# depth for a queue, so the rules take the maximum and not the sum.
groups:
  - name: duedate
    rules:
      # Leave this one out if KEDA may remove every worker.
      - alert: DuedateNoWorker
        expr: absent(duedate_ready)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No worker reports metrics. Check that some are running, and are scraped.

      - alert: DuedateWorkerNotReady
        expr: duedate_ready == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} cannot do tasks. Its log says what it waits for."

      # Summed, and soon: a worker holds a result for ten minutes at most.
      - alert: DuedateResultsHeld
        expr: sum by (namespace, job) (duedate_held_results) > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Redis is not taking results. Check whether it is full, read-only or down.

      - alert: DuedateQuickQueueBackedUp
        expr: max by (namespace, job, queue) (duedate_queue_messages{queue!~".+[.](short|long)"}) > 100
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} messages wait in {{ $labels.queue }}. Add workers."

      - alert: DuedateSolveTasksWait
        expr: |
          histogram_quantile(0.99, sum by (namespace, job, le) (
            rate(duedate_task_wait_seconds_bucket{task=~"duedate[.](solve|quote)"}[5m])
          )) > 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: More than 1 in 100 solve or quote tasks wait over a second. Add workers.

      - alert: DuedateLongBacklog
        expr: max by (namespace, job, queue) (duedate_queue_messages{queue=~".+[.]long"}) > 100
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} messages wait in {{ $labels.queue }}. Add workers, or cap searches."

      # `increase` misses a counter that is above zero when it is first scraped. The `or` finds it.
      - alert: DuedateMessagesSetAside
        expr: |
          count by (namespace, job) (
            increase(duedate_refused_messages_total{outcome="set_aside"}[15m]) > 0
            or (
              duedate_refused_messages_total{outcome="set_aside"} > 0
              unless last_over_time(duedate_refused_messages_total[1d] offset 15m)
            )
          )
        labels:
          severity: warning
        annotations:
          summary: A message could not be answered, and was set aside. Find the client that sent it.
