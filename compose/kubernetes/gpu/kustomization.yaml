# Gives each scorer a GPU. Its image is the Dockerfile's target gpu.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: sentistream-scorer}
      spec:
        template:
          spec:
            tolerations: [{key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}]
            containers:
              - name: sentistream
                image: registry.example.com/sentistream-gpu:1
                args: [score, --ingest, --device, cuda]
                resources:
                  requests: {cpu: "4", memory: 6Gi}
                  limits: {memory: 6Gi, nvidia.com/gpu: 1}
