# The service is reached only within the cluster. Put an Ingress with TLS in front, at the address in SLOTWISE_URL.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  replicas: 2
  # Copies of two releases must not share a database.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: web}
  template:
    metadata:
      labels: {app: web}
    spec:
      containers:
        - name: main
          image: slotwise
          command: [ctl, serve, --host=0.0.0.0, --port=8000]
          envFrom:
            - configMapRef: {name: slotwise}
            - secretRef: {name: slotwise}
          env:
            - name: SLOTWISE_BROKER
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - name: SLOTWISE_DATABASE
              value: postgresql://slotwise:$(POSTGRES_PASSWORD)@postgres:5432/slotwise
          ports:
            - containerPort: 8000
          startupProbe:
            httpGet: {path: /healthz, port: 8000}
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /readyz, port: 8000}
            timeoutSeconds: 10
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 6Gi}
          volumeMounts:
            - {name: cache, mountPath: /cache}
      volumes:
        - {name: cache, emptyDir: {sizeLimit: 20Gi}}
---
apiVersion: v1
kind: Service
metadata:
  name: web
spec:
  selector: {app: web}
  ports:
    - port: 8000
