import { fileURLToPath } from "node:url";
import { testClient, testSidecar } from "mik-sdk/testing";
import { afterAll } from "vitest";
import app from "../app.ts";
import { conduitCases } from "./cases.ts";

const sidecar = await testSidecar({ migrations: fileURLToPath(new URL("../migrations", import.meta.url)) });
afterAll(() => sidecar.close());

conduitCases(testClient(app, { env: { ...sidecar.env, JWT_SECRET: "0123456789abcdef".repeat(4) } }));
