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
      authenticationRef:
        name: duedate-redis
      metadata:
        address: &address duedate-redis.duedate.svc:6379 # KEDA asks from its own namespace.
        # A sorted set of the units that wait or run. The queue is empty while they all run.
        listName: duedate:v1:outstanding
        listLength: "2" # Units for each pod: its number of processes.
    # Plain `duedate.solve` tasks belong to no run, and must wake a worker too.
    - type: redis
      authenticationRef:
        name: duedate-redis
      metadata:
        address: *address
        listName: duedate
        listLength: "500"
    # The messages that workers hold. They keep a busy worker, or wake one to replace a dead one.
    - type: redis
      authenticationRef:
        name: duedate-redis
      metadata:
        address: *address
        listName: duedate:unacked_index
        listLength: "500"
