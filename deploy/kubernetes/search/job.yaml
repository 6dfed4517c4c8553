apiVersion: batch/v1
kind: Job
metadata:
  name: duedate-search
  labels: &labels
    app.kubernetes.io/name: duedate
    app.kubernetes.io/component: producer
spec:
  ttlSecondsAfterFinished: 604800 # A week, as long as Redis keeps the result.
  backoffLimit: 6
  podReplacementPolicy: Failed # One producer at a time may drive a run.
  podFailurePolicy:
    rules:
      - action: Ignore # Evicted or preempted.
        onPodConditions:
          - { type: DisruptionTarget, status: "True" }
      - action: Ignore # Stopped by SIGTERM, with the run saved.
        onExitCodes: { operator: In, values: [143] }
      - action: FailJob # Bad input would be as bad the next time.
        onExitCodes: { operator: In, values: [2] }
  template:
    metadata:
      labels: *labels
    spec:
      restartPolicy: Never
      shareProcessNamespace: true # As process 1, it would miss a SIGTERM while it starts.
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: producer
          image: duedate:0.3.0
          args: [search, /data/jobs.csv, --run-id=$(RUN_ID), --time-limit=600, --json]
          envFrom:
            - secretRef:
                name: duedate
          env:
            # The same in every pod of this Job, so a new pod resumes the run. No other Job has it.
            - name: RUN_ID
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
          resources:
            requests:
              cpu: 250m
              memory: 256Mi
            limits:
              memory: 1Gi
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: jobs
              mountPath: /data
              readOnly: true
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: jobs
          configMap:
            name: duedate-jobs
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
