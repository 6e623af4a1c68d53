import { z } from "zod";
import { conflict } from "../backends/failures.ts";
import { checkPath, compareText } from "../backends/names.ts";
import { queryChoice, queryFlag, timestamp } from "../backends/wire.ts";
import { badRequest, notFound, tooLarge } from "../core/errors.ts";
import { confidentialJsonBody } from "../core/input.ts";
import type { Reply, Route, ServiceRequest } from "../core/service.ts";
import type { SecretInfo, SecretsBackend, WriteMode } from "./backend.ts";

const MAX_NAME = 255;
/** The limit of AWS and GCP, kept everywhere so that a secret can move between backends. */
const MAX_VALUE = 64 * 1024;
const MAX_LABELS = 50;
const UNKNOWN = "N/A";

const SecretBody = z.object({
  value: z.string(),
  labels: z
    .record(z.string().min(1).max(128), z.string().max(256))
    .refine((labels) => Object.keys(labels).length <= MAX_LABELS, `expected at most ${MAX_LABELS} labels`)
    .nullish(),
});

const nameOf = (request: ServiceRequest) => checkPath("The name", request.param("name"), MAX_NAME);
const missing = (name: string) => notFound(`Secret '${name}' not found`);

const metadataOf = ({ version, created, updated }: SecretInfo) => ({
  version: version ?? UNKNOWN,
  created_at: created ? timestamp(created) : UNKNOWN,
  updated_at: updated ? timestamp(updated) : UNKNOWN,
});

async function readBody(request: ServiceRequest): Promise<z.infer<typeof SecretBody>> {
  const body = await confidentialJsonBody(request, SecretBody);
  if (Buffer.byteLength(body.value) > MAX_VALUE) throw tooLarge(`A secret holds up to ${MAX_VALUE} bytes`);
  if (!body.value.isWellFormed()) throw badRequest("The value is not well-formed Unicode");
  return body;
}

export function secretsRoutes(backend: SecretsBackend): Route[] {
  async function get(request: ServiceRequest): Promise<Reply> {
    const name = nameOf(request);
    const secret = await backend.get(name, queryFlag(request, "value_only"));
    if (!secret) throw missing(name);
    const json = { value: secret.value, ...metadataOf(secret), labels: secret.labels };
    return { json, headers: { "cache-control": "no-store" } };
  }

  async function write(request: ServiceRequest, usual: "create" | "update"): Promise<Reply> {
    const name = nameOf(request);
    const asked = queryChoice<WriteMode>(request, "mode", ["create", "update", "upsert"]);
    const { value, labels } = await readBody(request);
    const mode = asked ?? (backend.upserts ? "upsert" : usual);
    const outcome = await backend.write(name, { value, labels: labels ?? {}, mode });
    if (outcome === "missing") throw missing(name);
    if (outcome === "exists") {
      const message = `Secret '${name}' already exists`;
      throw asked ? conflict("ALREADY_EXISTS", message) : badRequest(message);
    }
    // A client that names no mode expects the answer that goes with its method.
    const created = asked ? outcome === "created" : usual === "create";
    return { status: created ? 201 : 200, json: { status: created ? "created" : "updated", name } };
  }

  async function remove(request: ServiceRequest): Promise<Reply> {
    const name = nameOf(request);
    if (!(await backend.delete(name))) throw missing(name);
    return { json: { status: "deleted", name } };
  }

  async function exists(request: ServiceRequest): Promise<Reply> {
    const name = nameOf(request);
    return { json: { exists: (await backend.get(name, true)) !== undefined, name } };
  }

  async function list(prefix?: string): Promise<Reply> {
    // A prefix may stop anywhere in a name, so it is checked as the start of one.
    if (prefix !== undefined) checkPath("The prefix", `${prefix}x`, MAX_NAME + 1);
    const found = (await backend.list(prefix ?? "")).sort((a, b) => compareText(a.name, b.name));
    const secrets = found.map((info) => ({ name: info.name, ...metadataOf(info) }));
    return { json: { secrets, count: secrets.length, prefix } };
  }

  return [
    { method: "GET", path: "/secret/{*name}", handle: get },
    { method: "POST", path: "/secret/{*name}", handle: (request) => write(request, "create") },
    { method: "PUT", path: "/secret/{*name}", handle: (request) => write(request, "update") },
    { method: "DELETE", path: "/secret/{*name}", handle: remove },
    { method: "GET", path: "/exists/{*name}", handle: exists },
    { method: "GET", path: "/list", handle: () => list() },
    { method: "GET", path: "/list/{*prefix}", handle: (request) => list(request.param("prefix")) },
  ];
}
