// Run by `make test` before the tests, so that on a new machine no slow install counts against a test's time limit.
import { aptTool, PIP_PACKAGES, pipEnvironment } from "./install.ts";

aptTool("chromium");
aptTool("docker-registry");
aptTool("pgbouncer");
for (const name of Object.keys(PIP_PACKAGES)) pipEnvironment(name as keyof typeof PIP_PACKAGES);
