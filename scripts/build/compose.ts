import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../terminal.ts";
import { inScratchFolder, runProgram } from "./scratch.ts";

const TIME_LIMIT = 120_000;

/** `wac plug`: the handler's export fills the bridge's import. */
export function compose(wac: string, bridge: Uint8Array, handler: Uint8Array): Promise<Uint8Array> {
  return inScratchFolder(async (folder) => {
    writeFileSync(join(folder, "bridge.wasm"), bridge);
    writeFileSync(join(folder, "handler.wasm"), handler);
    const output = await runProgram(
      wac,
      ["plug", "bridge.wasm", "--plug", "handler.wasm", "-o", "service.wasm"],
      folder,
      TIME_LIMIT,
    );
    const service = join(folder, "service.wasm");
    if (existsSync(service)) return readFileSync(service);
    throw new UserError(`wac could not compose the service; --fuse builds it without wac.\n${output}`);
  });
}
