# Adds scorers as their lag grows. KEDA never runs more than the topic has partitions.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: sentistream-scorer}
spec:
  scaleTargetRef: {name: sentistream-scorer}
  minReplicaCount: 1 # the ingest routes need one
  maxReplicaCount: 256
  triggers:
    - type: kafka
      metadata:
        bootstrapServersFromEnv: SENTISTREAM_BROKERS
        consumerGroup: sentistream-scorer
        topic: reviews.raw
        lagThreshold: "10000" # for each scorer: a few seconds of its work
        offsetResetPolicy: earliest
        allowIdleConsumers: "false"
