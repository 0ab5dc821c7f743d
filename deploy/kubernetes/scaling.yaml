# Scaling on the length of the queues, with KEDA. A queue is two Redis lists, and the longer one decides.
# A busy run keeps a few more steps waiting than there are workers, so the workers grow until it runs out of steps.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: redis
spec:
  secretTargetRef:
    - {parameter: password, name: slotwise, key: REDIS_PASSWORD}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef: {name: worker}
  # One worker must stay: it is the workers that notice work which Redis has lost.
  minReplicaCount: 1
  maxReplicaCount: 20
  triggers:
    - type: redis
      metadata: {address: "redis.slotwise.svc:6379", listName: "slotwise.worker", listLength: "1"}
      authenticationRef: {name: redis}
    - type: redis
      metadata: {address: "redis.slotwise.svc:6379", listName: "slotwise.worker:1", listLength: "1"}
      authenticationRef: {name: redis}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: ingestion
spec:
  scaleTargetRef: {name: ingestion}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: redis
      metadata: {address: "redis.slotwise.svc:6379", listName: "slotwise.ingestion", listLength: "1"}
      authenticationRef: {name: redis}
    - type: redis
      metadata: {address: "redis.slotwise.svc:6379", listName: "slotwise.ingestion:1", listLength: "1"}
      authenticationRef: {name: redis}
