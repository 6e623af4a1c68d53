export { type TestClient, type TestClientOptions, testClient } from "./client.ts";
export { type TestSidecar, type TestSidecarOptions, testSidecar } from "./sidecar.ts";
