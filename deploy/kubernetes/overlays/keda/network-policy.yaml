apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: duedate-redis-keda
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: duedate
      app.kubernetes.io/component: redis
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: keda
      ports:
        - port: 6379
