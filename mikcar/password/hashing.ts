import { ARGON2, type HashParameters, readHashParameters } from "../../protocol/password-hashes.ts";
import { ServiceError } from "../core/errors.ts";

/** A stored hash names its own cost, and one of these takes a few seconds. The memory is in KiB. */
const MOST = { bcryptCost: 16, memory: 256 * 1024, memoryTimesPasses: 2 * 1024 * 1024, lanes: 64 };

const invalidHash = (message: string) => new ServiceError(422, "INVALID_HASH", message);

// Loaded on first use, so that the other services start on a platform for which these have no binary.
let argon2Module: Promise<typeof import("@node-rs/argon2")> | undefined;
let bcryptModule: Promise<typeof import("@node-rs/bcrypt")> | undefined;
const argon2 = () => (argon2Module ??= import("@node-rs/argon2"));
const bcrypt = () => (bcryptModule ??= import("@node-rs/bcrypt"));

function isAffordable(parameters: HashParameters): boolean {
  if (parameters.algorithm === "bcrypt") return parameters.cost <= MOST.bcryptCost;
  const { memory, passes, lanes } = parameters;
  return memory <= MOST.memory && memory * passes <= MOST.memoryTimesPasses && lanes <= MOST.lanes;
}

/** Argon2id with a random salt, on a thread of Node's pool. */
export async function hashPassword(text: string): Promise<string> {
  return (await argon2()).hash(text, { memoryCost: ARGON2.memory, timeCost: ARGON2.passes, parallelism: ARGON2.lanes });
}

/** Checks `stored` at once, and gives the costly part of the work. Unreadable data must not pass for a wrong password. */
export function verifierFor(stored: string): (text: string) => Promise<boolean> {
  const parameters = readHashParameters(stored);
  if (!parameters) throw invalidHash("The stored hash is not a whole Argon2 or bcrypt hash. Is its column too short?");
  if (!isAffordable(parameters))
    throw invalidHash("The stored hash asks for more time or memory than the sidecar allows");
  if (parameters.algorithm === "bcrypt") return async (text) => (await bcrypt()).verify(text, stored);
  return async (text) =>
    (await argon2()).verify(stored, text).catch(() => Promise.reject(invalidHash("The stored Argon2 hash is damaged")));
}
