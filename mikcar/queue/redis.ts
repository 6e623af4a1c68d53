import { openRedis, type RedisArgument, type RedisScript } from "../backends/redis.ts";
import type { ServiceContext } from "../core/service.ts";
import type { QueueBackend, Source } from "./backend.ts";
import { ACK, ADD, LENGTH, RELEASE, REMOVE_GROUP, TAKE } from "./redis-scripts.ts";

/** The consumer group of every work queue. */
const QUEUE_GROUP = "mikcar";

/** A work queue is a stream of its own name. A topic is one stream, with a consumer group for each group. */
export async function redisQueue(url: string, context: ServiceContext, history: number): Promise<QueueBackend> {
  const redis = await openRedis(url, context);

  function run<Result>(script: RedisScript, { name, group }: Source, ...args: RedisArgument[]): Promise<Result> {
    const leaseKeys = [`mikcar:leases:${group ?? ""}:${name}`, `mikcar:entries:${group ?? ""}:${name}`];
    const keys =
      group === undefined ? [name, ...leaseKeys] : [`mikcar:topic:${name}`, ...leaseKeys, `mikcar:joined:${name}`];
    const prefixed = keys.map((key) => redis.prefix + key);
    return redis.script(script, prefixed, [group ?? QUEUE_GROUP, history, ...args]);
  }

  return {
    push: (name, { id, body }) => run(ADD, { name }, id, body),
    publish: (name, { id, body }) => run(ADD, { name, group: "" }, id, body),
    async take(source, { count, bytes, visibility }) {
      const taken = await run<[Buffer, Buffer, number][]>(TAKE, source, count, bytes, visibility);
      return taken.map(([id, body, redelivered]) => ({ id: id.toString(), body, redelivered: redelivered === 1 }));
    },
    ack: async (source, id) => (await run(ACK, source, id)) === 1,
    release: async (source, id, delay) => (await run(RELEASE, source, id, delay)) === 1,
    length: (name) => run(LENGTH, { name }),
    removeGroup: (name, group) => run(REMOVE_GROUP, { name, group }),
    ready: () => redis.command("PING", []),
    close: redis.close,
  };
}
