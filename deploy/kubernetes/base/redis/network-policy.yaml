apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: duedate-to-redis
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: duedate
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: duedate
              app.kubernetes.io/component: redis
      ports:
        - port: 6379
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: duedate-redis-clients
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: duedate
      app.kubernetes.io/component: redis
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: duedate
        # Your own pods, in any namespace, which send tasks and read their results.
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              duedate/client: "true"
      ports:
        - port: 6379
