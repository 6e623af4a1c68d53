// Follows docs/tutorial.md from top to bottom: saves its listings, runs its commands and compares what they print.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import pg from "pg";
import { afterAll, expect, it } from "vitest";
import { background, execute, folderWith, listening, mik, writeFiles } from "./cli/support.ts";
import { freshPostgres } from "./support/databases.ts";
import { mikCli } from "./support/hosts.ts";
import { freePort, root } from "./support/process.ts";

const database = await freshPostgres();
const port = await freePort();
const tutorial = readFileSync(join(root, "docs/tutorial.md"), "utf8")
  .replaceAll("127.0.0.1:8080", `127.0.0.1:${port}`)
  .replace("postgres://localhost/blog", database.url);

const home = folderWith();
const cwd = join(home, "blog");
const place = { cwd, env: { npm_config_offline: "true", NO_PROXY: "127.0.0.1" } };
let server: Awaited<ReturnType<typeof listening>> | undefined;
let printed = "";

afterAll(async () => {
  await stopServer();
  await database.drop();
});

/** Links this checkout's packages, to spare a download. test/package runs the real `npm install`. */
function install(names) {
  const manifest = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const { dependencies, devDependencies } = manifest(cwd);
  for (const name of names.length > 0 ? names : Object.keys({ ...dependencies, ...devDependencies })) {
    const source = name === "mik-sdk" ? root : join(root, "node_modules", name);
    const link = join(cwd, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
    const { bin = {} } = manifest(source);
    for (const [command, file] of Object.entries(typeof bin === "string" ? { [name]: bin } : bin)) {
      writeFiles(cwd, { [`node_modules/.bin/${command}`]: `#!/bin/sh\nexec node "${join(source, file)}" "$@"\n` });
    }
  }
}

async function stopServer() {
  await server?.stop("SIGINT");
  server = undefined;
}

/** Starts `mik` itself, because npm does not hand a signal on to it. */
async function startServer(args) {
  await stopServer();
  server = await listening(background(process.execPath, [mikCli, ...`${args} --port ${port}`.split(" ")], place));
}

async function run(command) {
  const [, newArgs] = /^npx --package \S+ mik (new .*)/.exec(command) ?? [];
  if (newArgs) return expect((await mik(newArgs.split(" "), { cwd: home })).code).toBe(0);
  if (command === "cd blog") return;
  if (command.startsWith("npm install"))
    return install(command.split(" ").filter((word, at) => at > 1 && word[0] !== "-"));
  if (command === "npm run dev") return startServer("dev");
  if (command.startsWith("npx mik serve")) return startServer(command.slice("npx mik ".length));
  // Each command has a shell of its own, so a variable that it sets is carried over to the next.
  const [, variable] = /^(?:export )?([A-Z_]+)=/.exec(command) ?? [];
  const script = variable ? `${command}; printf %s "$${variable}"` : command;
  const { code, stdout, stderr } = await execute("bash", ["-ec", script], place);
  expect(code, `${command}\n${stdout}${stderr}`).toBe(0);
  if (variable) place.env[variable] = stdout;
  if (command.startsWith("rm ")) await server.said("users.ts");
  printed = stdout;
}

const withoutIdsAndTimes = (json) =>
  JSON.parse(json.replace(/[0-9a-f]{8}-[0-9a-f-]{27}/g, "ID").replace(/\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z/g, "TIME"));

async function follow(language, code) {
  if (language === "sh") for (const command of code.trim().split("\n")) await run(command);
  else if (language === "json") expect(withoutIdsAndTimes(printed)).toEqual(withoutIdsAndTimes(code));
  else if (language === "text") expect(printed).toBe(code);
  else writeFiles(cwd, { [/^(?:\/\/|--) (\S+)\n/.exec(code)[1]]: code });
}

const steps = [...tutorial.matchAll(/^## (\d\. .*)\n([\s\S]*?)(?=^## )/gm)].map(([, title, text]) => ({ title, text }));

it.for(steps)("$title", { timeout: 300_000 }, async ({ text }) => {
  const blocks = [...text.matchAll(/^```(\w+)\n([\s\S]*?)^```/gm)];
  expect(blocks).not.toEqual([]);
  for (const [, language, code] of blocks) await follow(language, code);
});

it("ends with the account in Postgres", async () => {
  const connection = new pg.Client(database.url);
  await connection.connect();
  const { rows } = await connection.query("SELECT name, password_hash FROM accounts").finally(() => connection.end());
  expect(rows).toEqual([{ name: "ada", password_hash: expect.stringMatching(/^\$argon2id\$/) }]);
});
