/** OWASP's parameters for Argon2id. The memory is in KiB. */
export const ARGON2 = { memory: 19_456, passes: 2, lanes: 1 } as const;

export const MAX_PASSWORD_BYTES = 1024;

export type HashParameters =
  | { algorithm: "bcrypt"; cost: number }
  | { algorithm: "argon2id" | "argon2i" | "argon2d"; version: number; memory: number; passes: number; lanes: number };

const BCRYPT = /^\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/;
const PHC = /^\$(argon2(?:id|i|d))(?:\$v=(16|19))?\$((?:[mtp]=\d{1,10},?){3})\$[A-Za-z\d+/]{11,}\$[A-Za-z\d+/]{14,}$/;

/** What a stored hash was made with, or `undefined` if it is neither Argon2 nor bcrypt. */
export function readHashParameters(stored: string): HashParameters | undefined {
  const cost = BCRYPT.exec(stored)?.[1];
  if (cost) return { algorithm: "bcrypt", cost: Number(cost) };
  const [, algorithm, version = "16", list = ""] = PHC.exec(stored) ?? [];
  // Libraries differ in the order of these.
  const [memory, passes, lanes] = ["m=", "t=", "p="].map((name) => Number.parseInt(list.split(name)[1] ?? "", 10));
  if (!memory || !passes || !lanes) return undefined;
  return { algorithm: algorithm as "argon2id", version: Number(version), memory, passes, lanes };
}
