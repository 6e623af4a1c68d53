import { readFileSync } from "node:fs";
import { ConfigError, messageOf } from "../core/errors.ts";

/** The modes of libpq and of MySQL's client, which mean the same. */
export type TlsMode = "disable" | "prefer" | "require" | "verify-ca" | "verify-full";

export interface TlsSettings {
  mode: TlsMode;
  /** Options for `tls.connect`. */
  context: { ca?: string; cert?: string; key?: string; crl?: string; passphrase?: string };
}

/** Each option that chooses a mode, in the spellings of libpq, MySQL, JDBC, Go and Prisma, with its values. */
const MODE_OPTIONS: Record<string, Record<string, TlsMode>> = {
  sslmode: {
    disable: "disable",
    disabled: "disable",
    false: "disable",
    allow: "prefer",
    prefer: "prefer",
    preferred: "prefer",
    require: "require",
    required: "require",
    noverify: "require",
    verifyca: "verify-ca",
    verifyfull: "verify-full",
    verifyidentity: "verify-full",
    true: "verify-full",
  },
  sslaccept: { strict: "verify-full", acceptinvalidcerts: "require" },
};
const SWITCH = { ...MODE_OPTIONS.sslmode, 0: "disable", 1: "verify-full", skipverify: "require" } as const;
Object.assign(MODE_OPTIONS, { ssl: SWITCH, tls: SWITCH, usessl: SWITCH });

const FILE_OPTIONS = new Map(
  Object.entries({ sslrootcert: "ca", sslca: "ca", sslcert: "cert", sslkey: "key", sslcrl: "crl" } as const),
);
const STRICTNESS: readonly TlsMode[] = ["disable", "prefer", "require", "verify-ca", "verify-full"];

const simplify = (text: string): string => text.toLowerCase().replace(/[-_]/g, "");

/** Whether a URL's option is about encryption or the server's identity, in any tool's spelling. */
export const isTlsOption = (name: string): boolean =>
  /ssl|tls|cert|secur|crypt|trust|verif|unauthorized|gssenc|keystore|^require|^ca(file|path)?$/.test(simplify(name));

function readMode(name: string, value: string): TlsMode {
  const modes = MODE_OPTIONS[simplify(name)] ?? {};
  if (Object.hasOwn(modes, simplify(value))) return modes[simplify(value)] as TlsMode;
  throw new ConfigError(
    `The ${name} of DATABASE_URL has an unknown value. Use sslmode with one of ${STRICTNESS.join(", ")}.`,
  );
}

function readPem(name: string, path: string): string {
  try {
    const text = readFileSync(path, "utf8");
    if (!text.includes("-----BEGIN ")) throw new Error(`${path} is not in PEM format`);
    return text;
  } catch (error) {
    throw new ConfigError(`The ${name} of DATABASE_URL names a file that cannot be read: ${messageOf(error)}`);
  }
}

/**
 * Reads the options for which `isTlsOption` holds. One that cannot be honoured stops start-up. `withFiles` is the mode
 * of a URL that names a file and no mode.
 */
export function readTlsSettings(options: Iterable<readonly [string, string]>, withFiles: TlsMode): TlsSettings {
  const modes: TlsMode[] = [];
  const context: TlsSettings["context"] = {};
  for (const [name, value] of options) {
    const file = FILE_OPTIONS.get(simplify(name));
    if (file === "ca" && value === "system") modes.push("verify-full");
    else if (file) context[file] = readPem(name, value);
    else if (simplify(name) === "sslpassword") context.passphrase = value;
    else if (Object.hasOwn(MODE_OPTIONS, simplify(name))) modes.push(readMode(name, value));
    else {
      const known = "sslmode, sslrootcert, sslcert, sslkey, sslpassword and sslcrl";
      throw new ConfigError(`DATABASE_URL has the TLS option ${name}, which is not supported. Use ${known}.`);
    }
  }
  if (!context.cert !== !context.key) {
    throw new ConfigError(
      "DATABASE_URL needs sslcert and sslkey together. For the server's authority, use sslrootcert.",
    );
  }
  const given = STRICTNESS.findLast((mode) => modes.includes(mode));
  if (modes.includes("disable") && given !== "disable") {
    throw new ConfigError("DATABASE_URL has one option that turns TLS on and one that turns it off");
  }
  let mode = given ?? (Object.keys(context).length > 0 ? withFiles : "disable");
  // An authority or a revocation list that is named must be checked against.
  if ((mode === "require" || mode === "prefer") && (context.ca || context.crl)) mode = "verify-ca";
  // Anyone can get a certificate from a public authority, so there the name is all that counts.
  if (mode === "verify-ca" && !context.ca) mode = "verify-full";
  return { mode, context };
}

export const verifiesServer = (mode: TlsMode): boolean => mode === "verify-ca" || mode === "verify-full";

/** A failure to connect, with what to add to the URL if the certificate was at fault. */
export function withTlsAdvice(error: unknown): unknown {
  if (!/self.signed|unable to (verify|get)/i.test(messageOf(error))) return error;
  const advice = "Name the server's certificate authority with sslrootcert in DATABASE_URL";
  return new Error(`${messageOf(error)}. ${advice}, or use sslmode=no-verify to encrypt without checking it`);
}
