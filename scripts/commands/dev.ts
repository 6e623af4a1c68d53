import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { projectOf } from "../build/project.ts";
import { Bundler } from "../dev/bundler.ts";
import { Commentary } from "../dev/commentary.ts";
import { onNode } from "../dev/on-node.ts";
import { logRequest } from "../dev/request-log.ts";
import { Session } from "../dev/session.ts";
import { resolveEntry } from "../project/entry.ts";
import { settingsFor } from "../project/settings.ts";
import { announce, urlOf } from "../serve/address.ts";
import { namedVariables } from "../serve/environment.ts";
import { startHttpServer } from "../serve/http-server.ts";
import { stopRequested } from "../signals.ts";
import { failure, messageOf, UsageError } from "../terminal.ts";
import type { CommandInput } from "./command.ts";
import { addressOptions, componentOptions, environmentOptions } from "./shared-options.ts";

const POLL_TIME = 100;

export async function run(input: CommandInput): Promise<void> {
  const wasm = input.has("wasm");
  if (input.has("fuse") && !wasm) throw new UsageError("--fuse goes with --wasm.");
  const address = addressOptions(input);
  const component = componentOptions(input);
  const entry = resolveEntry(input.argument);
  const environment = environmentOptions(input, projectOf(entry));
  // A mistake on the command line cannot be put right by a save.
  namedVariables(environment);

  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "mik-dev-")));
  process.once("exit", () => rmSync(scratch, { recursive: true, force: true }));
  const bundleFile = join(scratch, "app.mjs");
  const start = wasm
    ? (await import("../dev/on-wasm.ts")).onWasm(entry, join(environment.project, ".mik", "dev"), component)
    : onNode(entry, bundleFile);
  const bundler = await Bundler.create(entry, bundleFile);
  const session = new Session({ entry, bundler, start, environment, onLoaded: (time) => commentary.loaded(time) });

  const server = await startHttpServer(address, {
    bodyLimitSetting: () => session.env.MIK_MAX_BODY_SIZE,
    answer: (request) => session.answer(request),
    onAnswered: logRequest,
  });
  const commentary = new Commentary(
    entry,
    urlOf(server.address),
    wasm ? undefined : settingsFor(entry, component).engine,
  );
  await session.reload();

  const stop = stopRequested();
  announce(entry, server.address, `${wasm ? "as a component" : "on Node"}; a save reloads it`);
  const polling = setInterval(() => session.poll().catch((error) => failure(messageOf(error))), POLL_TIME);
  const drainTime = await stop;
  clearInterval(polling);
  commentary.stop();
  await server.stop(drainTime);
  await session.close();
  await bundler.dispose();
}
