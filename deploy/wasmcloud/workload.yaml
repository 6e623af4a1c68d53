# For wasmCloud's operator, 2.0.3 or later. This file has not been run on a cluster.
# Host pods may run in another namespace, so the sidecar goes by its full name.
apiVersion: runtime.wasmcloud.dev/v1alpha1
kind: WorkloadDeployment
metadata:
  name: api
spec:
  replicas: 2
  template:
    spec:
      hostSelector:
        hostgroup: default
      kubernetes:
        service: { name: api }
      components:
        - name: api
          # What `mik push` printed.
          image: registry.example.com/shop/api:0.1.0
          localResources:
            environment:
              config:
                MIKCAR_URL: http://mikcar.default.svc.cluster.local:3001
              secretFrom:
                - name: sidecar-token
            # Add each other host that the service fetches from.
            allowedHosts:
              - http://mikcar.default.svc.cluster.local:3001
      hostInterfaces:
        - namespace: wasi
          package: http
          interfaces: [incoming-handler]
          config:
            # The host routes by the Host header.
            host: api.example.com
---
# No selector: the operator points it at the hosts that run the workload.
apiVersion: v1
kind: Service
metadata:
  name: api
spec:
  ports:
    # The operator's endpoints have this name, and a Service uses only those whose name is its port's.
    - name: http
      port: 80
