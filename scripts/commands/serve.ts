import { readBuiltService } from "../project/built-service.ts";
import { announce, checkAddress } from "../serve/address.ts";
import { namedVariables } from "../serve/environment.ts";
import { prepareService, type RuntimeName } from "../serve/runtime.ts";
import { startBacking } from "../serve/sidecar.ts";
import { stopRequested } from "../signals.ts";
import type { CommandInput } from "./command.ts";
import { addressOptions, environmentOptions } from "./shared-options.ts";

export async function run(input: CommandInput): Promise<void> {
  const wanted = addressOptions(input);
  const reuse = input.integer("reuse", 1, 1_000_000_000);
  const service = readBuiltService(input.argument);
  const variables = namedVariables(environmentOptions(input, service.project));
  const address = await checkAddress(wanted);
  const launch = await prepareService(service, input.text<RuntimeName>("runtime"), reuse);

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
