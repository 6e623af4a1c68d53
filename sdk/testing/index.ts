export { type TestClient, type TestClientOptions, testClient } from "./client.ts";
