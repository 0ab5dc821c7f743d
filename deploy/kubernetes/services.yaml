# The number of replicas is left to scaling.yaml.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
  labels: {slotwise/role: service}
spec:
  selector:
    matchLabels: {app: worker}
  template:
    metadata:
      labels: {app: worker}
    spec:
      containers:
        - name: main
          image: slotwise
          command: [celery, -A, slotwise_worker, worker, --hostname=worker@%h, --concurrency=1, --loglevel=INFO]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 3Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ingestion
  labels: {slotwise/role: service}
spec:
  selector:
    matchLabels: {app: ingestion}
  template:
    metadata:
      labels: {app: ingestion}
    spec:
      containers:
        - name: main
          image: slotwise
          command: [celery, -A, slotwise_ingestion, worker, --hostname=ingestion@%h, --concurrency=1, --loglevel=INFO]
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 6Gi}
