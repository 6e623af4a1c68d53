# For `wash dev` on one machine, beside a mikcar on port 3001. Copy the .wash folder into the project.
build:
  command: npm run component
  component_path: dist/service.wasm
wit:
  skip_fetch: true
dev:
  address: 127.0.0.1:8000
secrets:
  sidecar:
    fromEnv: [SIDECAR_TOKEN]
workload:
  environment:
    config:
      MIKCAR_URL: http://127.0.0.1:3001
    secretFrom: [sidecar]
  # Add each other host that the service fetches from.
  allowedHosts:
    - http://127.0.0.1:3001
