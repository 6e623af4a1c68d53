// What an invalid body costs beside a valid one of the same size, at a usual size and at ten times that.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { mikCli, type ServedComponent, serveComponent } from "../test/support/hosts.ts";
import { tempDir } from "../test/support/process.ts";
import { microsUsedBy } from "./load.ts";
import { printTable } from "./measure.ts";

const SIZES = [30_000, 300_000];
/** Processor time is counted in ticks of 10 ms, so each body is sent until it has used this much. */
const MICROS_EACH = 300_000;
const FORM = "application/x-www-form-urlencoded";
const USER = '{"id":1,"name":"Ada Lovelace","email":"ada@example.com"}';

type Body = [path: string, text: string, type?: string];

const repeat = (item: string, size: number): string => `${item},`.repeat(size / (item.length + 1));
const users = (item: string, size: number, last = item): Body => ["/users", `[${repeat(item, size)}${last}]`];
const longKey = (item: string, size: number): Body => [
  "/lists",
  `{"${"k".repeat(size - 4000)}":[${repeat(item, 4000)}1]}`,
];
const manyKeys = (value: string, size: number): Body => [
  "/lists",
  `{${Array.from({ length: size / 12 }, (_item, key) => `"k${key}":${value}`)}}`,
];
const form = (escaped: string, size: number, charset: string): Body => [
  "/form",
  `text=${escaped.repeat(size / escaped.length)}`,
  `${FORM}; charset=${charset}`,
];

const CASES: Record<string, (size: number) => [valid: Body, invalid: Body]> = {
  "Every item is {}": (size) => [users(USER, size), users("{}", size)],
  "The same, beside a route that takes {}": (size) => [["/changes", users("{}", size)[1]], users("{}", size)],
  "Every email is wrong": (size) => [users(USER, size), users(USER.replace("@", "-"), size)],
  "The last item is wrong": (size) => [users(USER, size), users(USER, size, "{}")],
  "A syntax error at the end": (size) => [users(USER, size), users(USER, size, "}")],
  "A long key over 1,000 bad items": (size) => [longKey("123", size), longKey('"x"', size)],
  "Every value of a record is wrong": (size) => [manyKeys("[1]", size), manyKeys('"x"', size)],
  "A form in ISO-8859-1, beside UTF-8": (size) => [form("%C3%A9", size, "utf-8"), form("%E9", size, "iso-8859-1")],
  "The same, beside as many letters in UTF-8": (size) => [
    form("%C3%A9", size * 2, "utf-8"),
    form("%E9", size, "iso-8859-1"),
  ],
};

async function cost({ url, pid }: ServedComponent, [path, body, type = "application/json"]: Body) {
  const start = microsUsedBy(pid);
  for (let requests = 1; ; requests++) {
    const response = await fetch(url + path, { method: "POST", body, headers: { "content-type": type } });
    const { byteLength } = await response.arrayBuffer();
    if (response.status >= 500) throw new Error(`${path} answered ${response.status}`);
    const used = microsUsedBy(pid) - start;
    if (used >= MICROS_EACH) return { millis: used / requests / 1000, status: response.status, byteLength };
  }
}

for (const engine of process.argv.length > 2 ? process.argv.slice(2) : ["starlingmonkey", "quickjs"]) {
  const out = tempDir();
  const entry = join(import.meta.dirname, "bad-input/app.ts");
  execFileSync(process.execPath, [mikCli, "build", entry, "--out", out.path, "--engine", engine], { stdio: "pipe" });
  const service = await serveComponent(join(out.path, "service.wasm"), { host: "wasmtime" });
  try {
    const rows: (string | number)[][] = [];
    for (const [name, bodies] of Object.entries(CASES)) {
      for (const size of SIZES) {
        const [good, bad] = bodies(size);
        const [valid, other] = [await cost(service, good), await cost(service, bad)];
        if (valid.status !== 204) throw new Error(`The valid body of "${name}" got ${valid.status}`);
        const answer = `${other.status}, ${other.byteLength} bytes`;
        rows.push([name, `${size / 1000}`, valid.millis, other.millis, other.millis / valid.millis, answer]);
      }
    }
    const header = ["", "KB", "valid", "this body", "ratio", "answer"];
    printTable(`${engine}: processor time of a request on a fresh instance, ms`, header, rows);
  } finally {
    await service.stop();
    out.remove();
  }
}
