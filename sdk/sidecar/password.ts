import { ARGON2, MAX_PASSWORD_BYTES, readHashParameters } from "../../protocol/password-hashes.ts";
import { SidecarError } from "./error.ts";
import { checkText } from "./stored-text.ts";
import { callJson } from "./transport.ts";

/** Hashes and checks passwords in the sidecar, where native code does in milliseconds what takes a component seconds. */
export interface Password {
  /** Gives an Argon2id hash with a new salt, as a PHC string to store. A password holds up to 1,024 bytes. */
  hash(text: string): Promise<string>;
  /**
   * Whether `text` is the password behind an Argon2 or bcrypt hash. With no hash, as for an unknown user, it takes as
   * long and gives false. Throws `INVALID_HASH` if `stored` is neither kind.
   */
  verify(text: string, stored: string | null | undefined): Promise<boolean>;
  /** Whether `stored` is weaker than what `hash` makes, and should be replaced at the next login. It makes no call. */
  needsRehash(stored: string): boolean;
}

/** The sidecar counts exactly. This keeps a huge text from being sent, and from failing as a large body. */
function sendable(text: string): string {
  // JSON can carry half a surrogate pair, so this is the client's mistake and not the program's.
  if (typeof text === "string" && !text.isWellFormed()) {
    throw new SidecarError("PASSWORD_MALFORMED", "A password must be well-formed Unicode");
  }
  if (checkText(text).length <= MAX_PASSWORD_BYTES) return text;
  throw new SidecarError("PASSWORD_TOO_LONG", `A password holds up to ${MAX_PASSWORD_BYTES} bytes`);
}

/**
 * The sidecar's password service.
 *
 * @example
 * ```ts
 * import { password } from "mik-sdk/sidecar";
 *
 * const stored = await password.hash("correct horse");
 * console.log(await password.verify("correct horse", stored));
 * ```
 */
export const password: Password = {
  async hash(text) {
    return (await callJson<{ hash: string }>("password", "POST", "/hash", { json: { password: sendable(text) } })).hash;
  },

  async verify(text, stored) {
    const json = { password: sendable(text), hash: stored ?? null };
    return (await callJson<{ valid: boolean }>("password", "POST", "/verify", { json })).valid === true;
  },

  needsRehash(stored) {
    const used = readHashParameters(stored);
    if (used?.algorithm !== "argon2id" || used.version < 19) return true;
    return used.memory < ARGON2.memory || used.memory * used.passes < ARGON2.memory * ARGON2.passes;
  },
};
