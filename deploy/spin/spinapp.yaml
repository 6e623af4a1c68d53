# For SpinKube. This file has not been run on a cluster.
apiVersion: core.spinkube.dev/v1alpha1
kind: SpinApp
metadata:
  name: api
spec:
  # From `spin registry push`, which packs spin.toml with the component.
  image: registry.example.com/shop/api-spin:0.1.0
  executor: containerd-shim-spin
  replicas: 2
  variables:
    - name: mikcar_url
      value: http://mikcar.default.svc.cluster.local:3001
    - name: sidecar_token
      valueFrom:
        secretKeyRef: { name: sidecar-token, key: SIDECAR_TOKEN }
  podLabels:
    mikcar-client: "true"
---
# Only the app's pods may reach the sidecar, so that a leaked token is not enough.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mikcar-clients
spec:
  podSelector:
    matchLabels: { app: mikcar }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { mikcar-client: "true" }
      ports:
        - port: 3001
