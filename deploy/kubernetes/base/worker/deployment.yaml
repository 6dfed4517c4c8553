apiVersion: apps/v1
kind: Deployment
metadata:
  name: duedate-worker
  labels: &labels
    app.kubernetes.io/name: duedate
    app.kubernetes.io/component: worker
spec:
  replicas: 2
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      terminationGracePeriodSeconds: 90 # SIGTERM lets running units finish.
      shareProcessNamespace: true # As process 1, a worker would miss a SIGTERM while it starts.
      automountServiceAccountToken: false
      enableServiceLinks: false # A Service named duedate-… would inject DUEDATE_… variables.
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
      containers:
        - name: worker
          image: duedate:0.3.0
          args: [worker]
          envFrom: # The last source wins, so a key of the Secret overrides a limit.
            - configMapRef:
                name: duedate-limits
            - secretRef:
                name: duedate
          env:
            - name: DUEDATE_HEARTBEAT_FILE
              value: /tmp/heartbeat
            - name: DUEDATE_MEMORY_LIMIT_MB
              value: "1000"
            - name: DUEDATE_METRICS_PORT
              value: "9100"
          ports:
            - name: metrics
              containerPort: 9100
          # 1,000 MB for each core of the limit, which has a process for long searches. 2,000 MB
          # more for the process for short searches, the one for solve tasks, and the parent.
          resources:
            requests:
              cpu: "1"
              memory: 4Gi
            limits:
              cpu: "2"
              memory: 4Gi
          # A fresh file: the worker could do a task. A killed container may have left a stale one.
          startupProbe:
            exec: &consuming
              command: [sh, -c, find /tmp/heartbeat -mmin -1 | grep -q .]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          readinessProbe:
            exec: *consuming
            periodSeconds: 10
            timeoutSeconds: 5
          # Only a stale file fails: the worker is wedged. There is no file while it drains, or
          # waits for its broker or Redis, and a restart would help with none of those.
          livenessProbe:
            exec:
              command: [sh, -c, "! find /tmp/heartbeat -mmin +1 | grep -q ."]
            periodSeconds: 10
            timeoutSeconds: 5
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
