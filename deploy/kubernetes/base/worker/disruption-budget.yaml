apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: duedate-worker
spec:
  maxUnavailable: 25% # Rounded up, so even a lone worker never blocks a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: duedate
      app.kubernetes.io/component: worker
