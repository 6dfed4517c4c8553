# Closes every duedate pod to all but name look-ups. The other policies each open one path.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: duedate-default
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: duedate
  policyTypes: [Ingress, Egress]
  egress:
    - ports: # To any address, since a node's own DNS cache is not a pod that could be selected.
        - { protocol: UDP, port: 53 }
        - { protocol: TCP, port: 53 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: duedate-metrics
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: duedate
      app.kubernetes.io/component: worker
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 9100
