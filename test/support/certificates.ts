import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { aptTool } from "./install.ts";
import { tempDir } from "./process.ts";

/** Paths of PEM files. */
export interface Certificate {
  cert: string;
  key: string;
}

/** A new certificate authority. `cert` is the file to trust; `remove` deletes it and all that it issued. */
export function certificateAuthority() {
  const folder = tempDir();
  // Servers that drop root's rights must still find their files.
  chmodSync(folder.path, 0o755);
  let count = 0;

  function create(name: string, flags: string[]): Certificate {
    const base = join(folder.path, `${count++}`);
    const [cert, key] = [`${base}.crt`, `${base}.key`];
    const newKey = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", key];
    const request = ["req", "-x509", "-days", "2", "-subj", `/CN=${name}`, "-out", cert];
    execFileSync(aptTool("openssl"), [...request, ...newKey, ...flags], { stdio: "pipe" });
    return { cert, key };
  }

  const authority = create("mik-sdk tests", []);
  return {
    cert: authority.cert,
    /** A certificate for a server or a client, valid for these host names and IP addresses alone. */
    issue(...names: [string, ...string[]]): Certificate {
      const alternatives = names.map((name) => `${/^[\d.]+$|:/.test(name) ? "IP" : "DNS"}:${name}`);
      const extensions = ["-addext", "basicConstraints=CA:FALSE", "-addext", `subjectAltName=${alternatives}`];
      return create(names[0], ["-CA", authority.cert, "-CAkey", authority.key, ...extensions]);
    },
    remove: folder.remove,
  };
}
