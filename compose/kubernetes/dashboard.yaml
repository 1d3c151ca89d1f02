# The dashboard, which asks for its token.
apiVersion: apps/v1
kind: Deployment
metadata: {name: sentistream-dashboard}
spec:
  replicas: 1
  selector: {matchLabels: {app.kubernetes.io/component: dashboard}}
  template:
    metadata: {labels: {app.kubernetes.io/component: dashboard}}
    spec:
      containers:
        - name: sentistream
          image: sentistream
          args: [serve]
          resources:
            requests: {cpu: 100m, memory: 512Mi}
            limits: {memory: 512Mi}
---
apiVersion: v1
kind: Service
metadata: {name: sentistream-dashboard}
spec:
  selector: {app.kubernetes.io/component: dashboard}
  ports: [{name: http, port: 80, targetPort: http}]
