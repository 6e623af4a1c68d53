import { execFile } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { connect } from "amqplib";
import { startServer } from "./emulators.ts";
import { aptTool, which } from "./install.ts";
import { freePort, start } from "./process.ts";

export interface Broker {
  url: string;
  stop(): Promise<void>;
}

/** A Redis of our own, which starts in no time and leaves nothing behind. `args` are further settings. */
export async function startRedis(args: string[] = []): Promise<Broker> {
  const program = aptTool("redis-server");
  const { port, stop } = await startServer((port) => ({
    command: [program, "--bind", "127.0.0.1", "--port", `${port}`, "--save", "", ...args],
  }));
  return { url: `redis://127.0.0.1:${port}`, stop };
}

const answers = (url: string): Promise<boolean> =>
  connect(url, { timeout: 5000 }).then(
    (connection) => connection.close().then(() => true),
    () => false,
  );

/** Debian's command on PATH is a wrapper that serves the system's own data. */
function rabbitProgram(): string {
  const debian = "/usr/lib/rabbitmq/bin/rabbitmq-server";
  const onPath = existsSync(debian) ? debian : (which("rabbitmq-server") ?? aptTool("rabbitmq-server"));
  return existsSync(debian) ? debian : onPath;
}

/** A RabbitMQ of our own. `control` runs its rabbitmqctl. */
export async function startRabbitmq(): Promise<Broker & { control(...args: string[]): Promise<unknown> }> {
  const program = rabbitProgram();
  const [mapperPort, clusterPort] = [await freePort(), await freePort()];
  const urlAt = (port: number) => `amqp://guest:guest@127.0.0.1:${port}`;
  // Erlang would otherwise start a port mapper that outlives the tests.
  const mapper = start("epmd", ["-address", "127.0.0.1", "-port", `${mapperPort}`]);
  let env: Record<string, string> = {};
  try {
    const server = await startServer(
      (port, folder) => {
        writeFileSync(join(folder, "plugins"), "[].");
        env = {
          HOME: folder,
          ERL_EPMD_PORT: `${mapperPort}`,
          RABBITMQ_NODENAME: `mik${port}@localhost`,
          RABBITMQ_NODE_IP_ADDRESS: "127.0.0.1",
          RABBITMQ_NODE_PORT: `${port}`,
          RABBITMQ_DIST_PORT: `${clusterPort}`,
          RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: "-kernel inet_dist_use_interface {127,0,0,1}",
          RABBITMQ_CONF_ENV_FILE: join(folder, "none"),
          RABBITMQ_CONFIG_FILE: join(folder, "none"),
          RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, "plugins"),
          RABBITMQ_MNESIA_BASE: folder,
          RABBITMQ_LOG_BASE: folder,
        };
        // The script passes SIGTERM on to the server, and SIGKILL would leave that running.
        return { command: [program], env, stopWith: "SIGTERM" };
      },
      (port) => answers(urlAt(port)),
    );
    const control = (...args: string[]) =>
      promisify(execFile)(join(program, "../rabbitmqctl"), args, { env: { ...process.env, ...env } });
    return { url: urlAt(server.port), control, stop: () => server.stop().finally(() => mapper.stop()) };
  } catch (error) {
    await mapper.stop();
    throw error;
  }
}

/** The RabbitMQ at TEST_RABBITMQ_URL, the one on loopback, or (also with the value `start`) one of our own. */
export async function findRabbitmq(): Promise<Broker> {
  const named = process.env.TEST_RABBITMQ_URL;
  const url = named || "amqp://guest:guest@127.0.0.1:5672";
  if (named === "start" || (!named && !(await answers(url)))) return startRabbitmq();
  return { url, stop: async () => {} };
}
