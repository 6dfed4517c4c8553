# Workers alone. The Secret says where your broker and your Redis are.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: duedate
resources:
  - ../../base/worker
  - network-policy.yaml
