# The base, with as many workers as its runs can use, and none between runs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: duedate
resources:
  - ../../base
  - network-policy.yaml
components:
  - ../../components/keda
