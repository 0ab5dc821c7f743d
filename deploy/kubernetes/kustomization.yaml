# Set the image, the store and the address here, make the secret `slotwise` as docs/reference/operations.md shows, and then:
#   kubectl apply --kustomize deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: slotwise

images:
  - name: slotwise
    newName: registry.example.com/slotwise
    newTag: 2.0.0

configMapGenerator:
  - name: slotwise
    literals:
      - SLOTWISE_STORE=s3://your-bucket/slotwise
      - SLOTWISE_URL=https://slotwise.example.com
      - AWS_REGION=us-east-1
      - SLOTWISE_CACHE_MB=8000
      - SLOTWISE_ALIVE_FILE=/tmp/alive

resources:
  - redis.yaml
  - postgres.yaml
  - web.yaml
  - services.yaml
  - flower.yaml
  - scaling.yaml

patches:
  - path: patches/every-pod.yaml
    target: {kind: Deployment}
  - path: patches/celery-pod.yaml
    target: {kind: Deployment, labelSelector: slotwise/role=service}
