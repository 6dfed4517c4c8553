apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - disruption-budget.yaml
  - network-policy.yaml
configMapGenerator:
  - name: duedate-limits
    literals:
      - DUEDATE_MAX_SEARCH_SECONDS=3600
      - DUEDATE_MAX_OPEN_SEARCHES=200
      - DUEDATE_RESULT_TTL_SECONDS=3600
