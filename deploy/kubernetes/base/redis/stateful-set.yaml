apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: duedate-redis
  labels: &labels
    app.kubernetes.io/name: duedate
    app.kubernetes.io/component: redis
spec:
  replicas: 1 # A second would be a separate server, not a replica.
  serviceName: duedate-redis
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: redis
          image: redis:7.4
          command:
            - redis-server
            - --requirepass
            - $(REDISCLI_AUTH)
            - --appendonly
            - "yes"
            - --maxmemory
            - 512mb
            - --maxmemory-policy
            - noeviction
            - --proto-max-bulk-len
            - 72mb # The largest message that a worker accepts, 48 MB, is 64 MB in base64.
          workingDir: /data
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef:
                  name: duedate
                  key: REDIS_PASSWORD
          ports:
            - name: redis
              containerPort: 6379
          # Twice maxmemory, for the fork that rewrites the log.
          resources:
            requests:
              cpu: 250m
              memory: 1Gi
            limits:
              memory: 1Gi
          readinessProbe:
            exec:
              command: [redis-cli, -e, ping] # Fails while the data is loading.
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            tcpSocket:
              port: redis
            periodSeconds: 20
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /data
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 4Gi
