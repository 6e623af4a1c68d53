apiVersion: core.spinkube.dev/v1alpha1
kind: SpinApp
metadata:
  name: api
spec:
  # From `spin registry push`, which packs spin.toml with the component.
  image: registry.example.com/shop/api-spin:0.1.0
  executor: containerd-shim-spin
  replicas: 2
  podLabels:
    mikcar-client: "true"
---
# The image holds the sidecar's token, so the token alone must not be enough to reach the sidecar.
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
