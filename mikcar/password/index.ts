import { availableParallelism } from "node:os";
import { z } from "zod";
import { MAX_PASSWORD_BYTES } from "../../protocol/password-hashes.ts";
import { badRequest, ServiceError } from "../core/errors.ts";
import { confidentialJsonBody } from "../core/input.ts";
import type { Reply, Service, ServiceContext, ServiceRequest } from "../core/service.ts";
import { BoundedQueue } from "./bounded-queue.ts";
import { hashPassword, verifierFor } from "./hashing.ts";

/** Files and host names are served by the same pool of four threads. */
const USUAL_CONCURRENCY = 3;

const HashBody = z.object({ password: z.string() });
const VerifyBody = z.object({ password: z.string(), hash: z.string().max(1024).nullable() });

function checked(password: string): string {
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES) {
    throw new ServiceError(400, "PASSWORD_TOO_LONG", `A password holds up to ${MAX_PASSWORD_BYTES} bytes`);
  }
  // Encoding would give different passwords the same bytes.
  if (!password.isWellFormed()) throw badRequest("The password is not well-formed Unicode");
  return password;
}

export function passwordService({ settings }: ServiceContext): Service {
  const queue = new BoundedQueue(
    settings.integer("MIKCAR_PASSWORD_CONCURRENCY", Math.min(availableParallelism(), USUAL_CONCURRENCY)),
    settings.integer("MIKCAR_PASSWORD_QUEUE", 256),
  );

  async function hash(request: ServiceRequest): Promise<Reply> {
    const text = checked((await confidentialJsonBody(request, HashBody)).password);
    return { json: { hash: await queue.run(request.signal, () => hashPassword(text)) } };
  }

  async function verify(request: ServiceRequest): Promise<Reply> {
    const body = await confidentialJsonBody(request, VerifyBody);
    const text = checked(body.password);
    // With no account the answer takes as long as with one, so that its time does not tell which accounts exist.
    const matches = body.hash === null ? () => hashPassword(text).then(() => false) : verifierFor(body.hash);
    return { json: { valid: await queue.run(request.signal, () => matches(text)) } };
  }

  return {
    name: "password",
    bodyLimit: 16 * 1024,
    routes: [
      { method: "POST", path: "/hash", handle: hash },
      { method: "POST", path: "/verify", handle: verify },
    ],
  };
}
