# What every stage's Deployment has.
apiVersion: apps/v1
kind: Deployment
metadata: {name: every}
spec:
  template:
    spec:
      terminationGracePeriodSeconds: 45 # the pause before the stop, and 30 s for the last batches
      automountServiceAccountToken: false
      enableServiceLinks: false # the variables of a Service called sentistream-* would pass for flags
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sentistream
          envFrom: [{configMapRef: {name: sentistream}}]
          ports: [{name: http, containerPort: 8080}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          lifecycle: {preStop: {sleep: {seconds: 5}}} # until its Service sends it no more requests
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts: [{name: secrets, mountPath: /secrets, readOnly: true}]
      volumes:
        - {name: secrets, secret: {secretName: sentistream, defaultMode: 0440}}
