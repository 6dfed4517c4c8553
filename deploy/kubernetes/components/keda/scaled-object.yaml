apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: duedate-worker
spec:
  scaleTargetRef:
    name: duedate-worker
  minReplicaCount: 0
  maxReplicaCount: 20
  pollingInterval: 5
  # Workers go all at once, after this long with no work seen. Until then they only grow.
  cooldownPeriod: 300
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown:
          selectPolicy: Disabled
  triggers:
    - type: redis
      authenticationRef: &login
        name: duedate-redis
      metadata:
        address: &address duedate-redis.duedate.svc:6379 # KEDA asks from its own namespace.
        # A sorted set of the units that wait or run. The queues are empty while they all run.
        listName: duedate:v1:outstanding
        listLength: "2" # Units for each pod: its CPU limit.
    # The messages that workers hold. They keep a busy worker, or wake one to replace a dead one.
    - &trigger
      type: redis
      authenticationRef: *login
      metadata: &list
        address: *address
        listName: duedate:unacked_index
        listLength: "500"
    # Any waiting task must wake a worker too. Celery keeps each queue as four lists: its name for
    # the priorities 0 to 2, and its name, the bytes 06 and 16, and 3, 6 or 9 for the others.
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate\x06\x163" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate\x06\x166" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate\x06\x169" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.short" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.short\x06\x163" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.short\x06\x166" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.short\x06\x169" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.long" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.long\x06\x163" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.long\x06\x166" } }
    - { <<: *trigger, metadata: { <<: *list, listName: "duedate.long\x06\x169" } }
