# The sinks. The second one is for failover.
apiVersion: apps/v1
kind: Deployment
metadata: {name: sentistream-sink}
spec:
  replicas: 2
  selector: {matchLabels: {app.kubernetes.io/component: sink}}
  template:
    metadata: {labels: {app.kubernetes.io/component: sink}}
    spec:
      containers:
        - name: sentistream
          image: sentistream
          args: [sink]
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 1Gi}
