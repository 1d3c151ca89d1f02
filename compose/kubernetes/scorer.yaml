# The scorers, which also serve the ingest routes. Their number is left to KEDA, or to `kubectl scale`.
apiVersion: apps/v1
kind: Deployment
metadata: {name: sentistream-scorer}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: scorer}}
  template:
    metadata: {labels: {app.kubernetes.io/component: scorer}}
    spec:
      containers:
        - name: sentistream
          image: sentistream
          args: [score, --ingest, --workers, "1"]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata: {name: sentistream-ingest}
spec:
  selector: {app.kubernetes.io/component: scorer}
  ports: [{name: http, port: 80, targetPort: http}]
