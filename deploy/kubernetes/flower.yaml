# Flower has no Service. Reach it on your own loopback:
#   kubectl --namespace slotwise port-forward deployment/flower 5555
apiVersion: apps/v1
kind: Deployment
metadata:
  name: flower
spec:
  replicas: 1
  selector:
    matchLabels: {app: flower}
  template:
    metadata:
      labels: {app: flower}
    spec:
      containers:
        - name: main
          image: slotwise
          command: [celery, -A, slotwise_worker, flower, --address=127.0.0.1, --port=5555]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: slotwise, key: REDIS_PASSWORD}
            - name: FLOWER_PASSWORD
              valueFrom:
                secretKeyRef: {name: slotwise, key: FLOWER_PASSWORD}
            - name: SLOTWISE_BROKER
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - name: FLOWER_BASIC_AUTH
              value: slotwise:$(FLOWER_PASSWORD)
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
