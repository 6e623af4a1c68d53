import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { messageOf, shownPath, UserError } from "../terminal.ts";
import { isFile, isFolder } from "./entry.ts";

export interface BuiltService {
  path: string;
  bytes: Buffer;
  sha256: string;
  usesSidecar: boolean;
  /** The folder that holds the project's migrations and embedded data. */
  project: string;
}

const COMPONENT_HEADER = "0061736d0d000100";
const MODULE_HEADER = "0061736d01000000";

function readBuildRecord(folder: string): Pick<BuiltService, "usesSidecar" | "project"> {
  const file = join(folder, "build.json");
  try {
    const record = isFile(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
    const project = typeof record.project === "string" ? resolve(folder, record.project) : process.cwd();
    return { usesSidecar: record.usesSidecar === true, project: isFolder(project) ? project : process.cwd() };
  } catch (error) {
    throw new UserError(`${shownPath(file)} is damaged (${messageOf(error)}). Run "mik build" again.`);
  }
}

/** Reads a component, and what its build recorded beside it. `given` may be the file or the build's folder. */
export function readBuiltService(given = join("dist", "service.wasm")): BuiltService {
  const path = isFolder(given) ? resolve(given, "service.wasm") : resolve(given);
  if (!isFile(path)) throw new UserError(`${shownPath(path)} does not exist. Run "mik build" first.`);
  const bytes = readFileSync(path);
  const header = bytes.toString("hex", 0, 8);
  if (header !== COMPONENT_HEADER) {
    const kind = header === MODULE_HEADER ? "is a core WebAssembly module, not a" : "is not a WebAssembly";
    throw new UserError(`${shownPath(path)} ${kind} component. "mik build" makes one from your entry file.`);
  }
  const sha256 = createHash("sha256").update(bytes).digest("hex");
  return { path, bytes, sha256, ...readBuildRecord(dirname(path)) };
}
