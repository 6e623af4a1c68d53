export { type TestClient, type TestClientOptions, testClient } from "./client.ts";
export { type TestService, type TestServiceOptions, testService } from "./service.ts";
export { type TestSidecar, type TestSidecarOptions, testSidecar } from "./sidecar.ts";
