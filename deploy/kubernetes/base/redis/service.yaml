apiVersion: v1
kind: Service
metadata:
  name: duedate-redis
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: duedate
    app.kubernetes.io/component: redis
  ports:
    - name: redis
      port: 6379
