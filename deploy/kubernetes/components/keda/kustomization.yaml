apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - scaled-object.yaml
  - trigger-authentication.yaml
patches:
  # Else every `kubectl apply` would reset the number that KEDA chose.
  - target:
      kind: Deployment
      name: duedate-worker
    patch: |
      - op: remove
        path: /spec/replicas
