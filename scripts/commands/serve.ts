import { parseSize } from "../../protocol/sizes.ts";
import { readBuiltService } from "../project/built-service.ts";
import { announce, checkAddress } from "../serve/address.ts";
import { namedVariables } from "../serve/environment.ts";
import { LARGEST_MEMORY, LONGEST_TIMEOUT } from "../serve/limits.ts";
import { prepareService, type RuntimeName } from "../serve/runtime.ts";
import { startBacking } from "../serve/sidecar.ts";
import { stopRequested } from "../signals.ts";
import { UsageError } from "../terminal.ts";
import type { CommandInput } from "./command.ts";
import { addressOptions, environmentOptions } from "./shared-options.ts";

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

function timeoutOption(input: CommandInput): number | undefined {
  const text = input.text("timeout");
  if (text === undefined) return undefined;
  const [, amount, unit = "s"] = /^(\d+(?:\.\d+)?) *(ms|s|m|h)?$/.exec(text) ?? [];
  const timeout = Math.ceil(Number(amount) * (MILLISECONDS[unit] as number));
  if (timeout <= LONGEST_TIMEOUT) return timeout;
  throw new UsageError(
    `--timeout takes seconds, or a time such as 500ms, 30s, 10m or 2h, up to 24 days; not "${text}".`,
  );
}

function maxMemoryOption(input: CommandInput): number | undefined {
  const text = input.text("max-memory");
  if (text === undefined) return undefined;
  const size = parseSize(text);
  if (size && size <= LARGEST_MEMORY) return size;
  throw new UsageError(`--max-memory takes a size such as 256MB, up to 4GB; not "${text}".`);
}

export async function run(input: CommandInput): Promise<void> {
  const wanted = addressOptions(input);
  const options = {
    runtime: input.text<RuntimeName>("runtime"),
    reuse: input.integer("reuse", 1, 1_000_000_000),
    timeout: timeoutOption(input),
    maxMemory: maxMemoryOption(input),
  };
  const service = readBuiltService(input.argument);
  const variables = namedVariables(environmentOptions(input, service.project));
  const address = await checkAddress(wanted);
  const launch = await prepareService(service, options);

  const backing = await startBacking(variables, service.project, service.usesSidecar);
  try {
    const running = await launch(address, backing.env);
    const stop = stopRequested();
    announce(service.path, running.address, running.runtime);
    await running.stop(await Promise.race([stop, running.failed]));
  } finally {
    await backing.close();
  }
}
