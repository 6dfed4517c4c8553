# One search, on workers that are deployed already. Copy this folder for each of your own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: duedate
resources:
  - job.yaml
configMapGenerator:
  - name: duedate-jobs
    files:
      - jobs.csv
