# What the two services share. The secret gives them the broker and the store's keys.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: celery-pod
spec:
  template:
    spec:
      terminationGracePeriodSeconds: 120
      containers:
        - name: main
          envFrom:
            - configMapRef: {name: slotwise}
            - secretRef: {name: slotwise}
          env:
            - name: SLOTWISE_BROKER
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
          # Not a liveness probe: a worker that has lost Redis is still finishing its step, and reconnects by itself.
          readinessProbe:
            exec:
              command: [sh, -c, 'find "$SLOTWISE_ALIVE_FILE" -mmin -1 | grep -q .']
          volumeMounts:
            - {name: cache, mountPath: /cache}
      volumes:
        - {name: cache, emptyDir: {sizeLimit: 20Gi}}
