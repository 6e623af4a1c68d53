import { execFile } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import Ajv from "ajv/dist/2020.js";
import { chromium } from "playwright-core";
import { aptTool } from "../support/install.ts";
import { root, tempDir } from "../support/process.ts";

export const run = promisify(execFile);
const ajv = new Ajv({ strict: false, validateFormats: false });

/** What `redocly lint` finds under its recommended rules, warnings included. */
export async function lint(document) {
  const folder = tempDir();
  try {
    writeFileSync(join(folder.path, "openapi.json"), JSON.stringify(document));
    const env = { ...process.env, REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_UPDATE_NOTICE: "true" };
    const command = [join(root, "node_modules/.bin/redocly"), ["lint", "--format=json", "openapi.json"]];
    const { stdout } = await run(...command, { cwd: folder.path, env }).catch((failure) => failure);
    return JSON.parse(stdout).problems.map(({ ruleId, location }) => `${ruleId} at ${location[0].pointer}`);
  } finally {
    folder.remove();
  }
}

/** Checks a value against a schema of the document. Ajv follows 3.0's rule that `nullable` needs `type`. */
export function validator(document, schema) {
  // 3.0 writes an exclusive bound as a flag beside the number, and Ajv knows only the newer way.
  const text = JSON.stringify({ ...schema, components: document.components }, function (key, value) {
    return value === true && key.startsWith("exclusiveM") ? this[key.replace("exclusiveM", "m")] : value;
  });
  return ajv.compile(JSON.parse(text));
}

/** The path of the openapi-typescript command. */
export async function openapiTypescript() {
  const folder = join(root, "test/openapi/codegen");
  const command = join(folder, "node_modules/.bin/openapi-typescript");
  if (!existsSync(command)) await run("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: folder });
  return command;
}

/** Chromium that can reach nothing but this machine. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: aptTool("chromium"),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}
