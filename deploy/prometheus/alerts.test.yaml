# promtool test rules alerts.test.yaml
#
# A series has a sample a minute. `1x9` is ten ones, `0+5x9` counts up in fives, and `_` is a gap.
rule_files: [alerts.yaml]
tests:
  - name: the last worker goes
    interval: 1m
    input_series:
      - { series: 'duedate_ready{instance="a"}', values: 1x4 stale }
      - { series: 'duedate_ready{instance="b"}', values: 0x19 stale }
    alert_rule_test:
      - { alertname: DuedateNoWorker, eval_time: 15m }
      - { alertname: DuedateNoWorker, eval_time: 24m }
      - alertname: DuedateNoWorker
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No worker reports metrics. Check that some are running, and are scraped.

  - name: one worker is slow to start, and one stays unready
    interval: 1m
    input_series:
      - { series: 'duedate_ready{instance="a"}', values: 0x5 1x20 }
      - { series: 'duedate_ready{instance="b"}', values: 0x15 1x10 }
    alert_rule_test:
      - { alertname: DuedateWorkerNotReady, eval_time: 9m }
      - alertname: DuedateWorkerNotReady
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: b }
            exp_annotations:
              summary: b cannot do tasks. Its log says what it waits for.
      - { alertname: DuedateWorkerNotReady, eval_time: 16m }

  - name: Redis is away for a moment, and later full
    interval: 1m
    input_series:
      - { series: 'duedate_held_results{job="w", instance="a"}', values: 0 1 1 0x6 1x5 }
      - { series: 'duedate_held_results{job="w", instance="b"}', values: 0x15 }
    alert_rule_test:
      - { alertname: DuedateResultsHeld, eval_time: 2m }
      - { alertname: DuedateResultsHeld, eval_time: 9m }
      - alertname: DuedateResultsHeld
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, job: w }
            exp_annotations:
              summary: Redis is not taking results. Check whether it is full, read-only or down.

  - name: two workers report the same queues, which grow after 40 minutes
    interval: 1m
    input_series:
      - { series: 'duedate_queue_messages{instance="a", queue="duedate"}', values: 60x39 300x40 }
      - { series: 'duedate_queue_messages{instance="b", queue="duedate"}', values: 60x39 300x40 }
      - { series: 'duedate_queue_messages{instance="a", queue="duedate.short"}', values: 900x80 }
      - { series: 'duedate_queue_messages{instance="a", queue="duedate.long"}', values: 60x39 150x40 }
      - { series: 'duedate_queue_messages{instance="b", queue="duedate.long"}', values: 60x39 150x40 }
    alert_rule_test:
      - { alertname: DuedateQuickQueueBackedUp, eval_time: 44m }
      - alertname: DuedateQuickQueueBackedUp
        eval_time: 45m
        exp_alerts:
          - exp_labels: { severity: warning, queue: duedate }
            exp_annotations:
              summary: 300 messages wait in duedate. Add workers.
      - { alertname: DuedateLongBacklog, eval_time: 69m }
      - alertname: DuedateLongBacklog
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: warning, queue: duedate.long }
            exp_annotations:
              summary: 150 messages wait in duedate.long. Add workers, or cap searches.

  - name: 1 in 200 solve tasks waits, then none is sent, then 1 in 20 waits; searches always wait
    interval: 1m
    input_series:
      - series: 'duedate_task_wait_seconds_bucket{task="duedate.solve", le="1.0"}'
        values: 0+199x20 3980x19 4170+190x20
      - series: 'duedate_task_wait_seconds_bucket{task="duedate.solve", le="2.5"}'
        values: 0+200x20 4000x19 4200+200x20
      - series: 'duedate_task_wait_seconds_bucket{task="duedate.solve", le="+Inf"}'
        values: 0+200x20 4000x19 4200+200x20
      - { series: 'duedate_task_wait_seconds_bucket{task="duedate.search", le="1.0"}', values: 0x60 }
      - { series: 'duedate_task_wait_seconds_bucket{task="duedate.search", le="2.5"}', values: 0+50x60 }
      - { series: 'duedate_task_wait_seconds_bucket{task="duedate.search", le="+Inf"}', values: 0+50x60 }
    alert_rule_test:
      - { alertname: DuedateSolveTasksWait, eval_time: 20m }
      - { alertname: DuedateSolveTasksWait, eval_time: 40m }
      - { alertname: DuedateSolveTasksWait, eval_time: 50m }
      - alertname: DuedateSolveTasksWait
        eval_time: 51m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: More than 1 in 100 solve or quote tasks wait over a second. Add workers.

  - name: a worker sets a message aside before its first scrape and another later, among many answered
    interval: 1m
    input_series:
      - { series: 'duedate_refused_messages_total{outcome="answered"}', values: 0+5x120 }
      - series: 'duedate_refused_messages_total{outcome="set_aside"}'
        values: _x20 1x29 2x29 _x30 2x10
    alert_rule_test:
      - { alertname: DuedateMessagesSetAside, eval_time: 19m }
      - alertname: DuedateMessagesSetAside
        eval_time: 20m
        exp_alerts: &set-aside
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A message could not be answered, and was set aside. Find the client that sent it.
      - { alertname: DuedateMessagesSetAside, eval_time: 49m }
      - { alertname: DuedateMessagesSetAside, eval_time: 50m, exp_alerts: *set-aside }
      - { alertname: DuedateMessagesSetAside, eval_time: 70m }
      # A gap in the scrapes is no new message.
      - { alertname: DuedateMessagesSetAside, eval_time: 112m }
