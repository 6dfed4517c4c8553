apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: duedate-redis
spec:
  secretTargetRef:
    - parameter: password
      name: duedate
      key: REDIS_PASSWORD
