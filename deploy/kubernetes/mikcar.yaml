# The sidecar, for wasmCloud and SpinKube alike. It keeps nothing itself, so any number of replicas may run.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mikcar
spec:
  replicas: 2
  selector:
    matchLabels: { app: mikcar }
  template:
    metadata:
      labels: { app: mikcar }
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise add MIKCAR_* variables for the Service of that name.
      enableServiceLinks: false
      # Longer than MIKCAR_DRAIN_TIMEOUT.
      terminationGracePeriodSeconds: 35
      containers:
        - name: mikcar
          image: registry.example.com/shop/mikcar:0.1.0
          args: [--sql, --kv, --queue, --password, --host, 0.0.0.0, --port, "3001", --migrations, /migrations]
          envFrom:
            # DATABASE_URL, KV_URL and QUEUE_URL
            - secretRef: { name: mikcar }
            # SIDECAR_TOKEN, the only secret that the service gets too
            - secretRef: { name: sidecar-token }
          ports:
            - { name: http, containerPort: 3001 }
          # The port opens after the migrations, which get ten minutes.
          startupProbe:
            httpGet: { path: /health, port: http }
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: { path: /health, port: http }
          readinessProbe:
            httpGet: { path: /ready, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 192Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: migrations, mountPath: /migrations, readOnly: true }
      volumes:
        - name: migrations
          configMap: { name: migrations }
---
apiVersion: v1
kind: Service
metadata:
  name: mikcar
spec:
  selector: { app: mikcar }
  ports:
    - { port: 3001, targetPort: http }
