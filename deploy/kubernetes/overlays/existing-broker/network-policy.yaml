# The usual ports, at any address. Keep those you use, and add a `to` that names your servers.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: duedate-to-broker
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: duedate
  policyTypes: [Egress]
  egress:
    - ports:
        - port: 5671 # AMQP over TLS
        - port: 5672 # AMQP
        - port: 6379 # Redis
        - port: 6380 # Redis over TLS
        - port: 26379 # Sentinel
