import { execSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { TestProject } from "vitest/node";

export default function setup(project: TestProject) {
  execSync("npm run --silent build", { stdio: "inherit" });
  project.provide("runId", randomUUID());
}
