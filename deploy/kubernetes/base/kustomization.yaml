# Workers with a Redis of their own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: duedate
resources:
  - redis
  - worker
