import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Variables } from "../project/dotenv.ts";
import { UserError } from "../terminal.ts";
import type { Tool } from "../toolchain/index.ts";
import { onPath, run } from "../toolchain/run.ts";
import { type Address, authority } from "./address.ts";
import type { RunningService } from "./launch.ts";
import { logRelay } from "./wasmtime-log.ts";

const LISTENING = /Serving HTTP on http:\/\/\S+:(\d+)\/\r?\n/;
const SHUTDOWN_PORT = /Listening for shutdown on tcp:\/\/\S+:(\d+)\/\r?\n/;
/** A supervisor may signal both processes, and wasmtime's end can come first. */
const TIME_FOR_OUR_SIGNAL = 200;
/**
 * A thread that runs a busy request looks at wasmtime's sockets only about every three seconds, so other requests
 * need an idle one. Each spare thread costs some throughput: bench/timeout.ts shows how much.
 */
const SPARE_THREADS = 2;

/** On Linux, a prefix that ends wasmtime when this process is killed outright, so that it cannot keep the port. */
async function tiedToThisProcess(): Promise<string[]> {
  const [setpriv] = process.platform === "linux" ? onPath("setpriv") : [];
  if (!setpriv) return [];
  const flags = ["--pdeathsig", "KILL"];
  return run(setpriv, [...flags, setpriv, "--version"]).then(
    () => [setpriv, ...flags],
    () => [],
  );
}

/** Starts `wasmtime serve` and waits until it listens. If it ends first, the error is what it printed. */
export async function startWasmtime(
  wasmtime: Tool,
  flags: string[],
  file: string,
  address: Address,
  env: Variables,
  platform = process.platform,
): Promise<RunningService> {
  // Windows has no SIGINT to send. Elsewhere the signal is better, since any local user can connect to a port.
  const shutdown = platform === "win32" ? ["--shutdown-addr", "127.0.0.1:0"] : [];
  // `--env NAME` takes the value from wasmtime's own environment, which the process list does not show.
  const names = Object.keys(env).map((name) => `--env=${name}`);
  const serve = [wasmtime.path, "serve", ...flags, ...shutdown, "--addr", authority(address), ...names, file];
  const [command, ...args] = [...(await tiedToThisProcess()), ...serve] as [string, ...string[]];
  const child = spawn(command, args, {
    env: {
      TOKIO_WORKER_THREADS: String(availableParallelism() + SPARE_THREADS),
      ...process.env,
      // With RUST_BACKTRACE set, wasmtime captures one for the ordinary end of each instance, which halves its speed.
      RUST_LIB_BACKTRACE: "0",
      ...env,
    },
    stdio: ["ignore", "inherit", "pipe"],
    // Out of the terminal's reach: its Ctrl-C and then ours would make wasmtime drop running requests.
    detached: platform !== "win32",
  });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const closed = once(child, "close").finally(() => process.off("exit", kill));

  const passOn = logRelay((text) => process.stderr.write(text));

  let output = "";
  const port = await new Promise<number>((resolve, reject) => {
    const watchForPort = (text: string) => {
      output += text;
      const match = LISTENING.exec(output);
      if (!match) return;
      child.stderr.off("data", watchForPort).on("data", passOn).on("end", passOn);
      process.stderr.write(output.replace(LISTENING, "").replace(SHUTDOWN_PORT, ""));
      resolve(Number(match[1]));
    };
    child.stderr.setEncoding("utf8").on("data", watchForPort);
    closed.then(([code, signal]) => reject(new Error(output || `it ended with ${signal ?? code}`)), reject);
  });

  let stopping = false;
  const failed = new Promise<never>((_, reject) => {
    closed.then(async ([code, signal]) => {
      await sleep(TIME_FOR_OUR_SIGNAL);
      if (!stopping) reject(new UserError(`wasmtime ended by itself, with ${signal ?? `exit code ${code}`}.`));
    });
  });

  return {
    address: { host: address.host, port },
    runtime: `wasmtime ${wasmtime.version}, pid ${child.pid}`,
    failed,
    async stop(drainTime) {
      stopping = true;
      const shutdownPort = SHUTDOWN_PORT.exec(output)?.[1];
      // A refusal means that the console's Ctrl-C has ended wasmtime already.
      if (shutdownPort)
        connect(Number(shutdownPort), "127.0.0.1")
          .on("error", () => {})
          .end();
      else child.kill("SIGINT");
      // wasmtime waits for idle connections too, and a browser keeps those open for minutes.
      const deadline = setTimeout(kill, drainTime);
      await closed;
      clearTimeout(deadline);
    },
  };
}
