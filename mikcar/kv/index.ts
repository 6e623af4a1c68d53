import { memoryLimit } from "../backends/memory.ts";
import { unknownScheme } from "../backends/url.ts";
import type { Service, ServiceContext } from "../core/service.ts";
import { pathOf, schemeOf } from "../core/urls.ts";
import type { KvBackend } from "./backend.ts";
import { redisKv } from "./redis.ts";
import { kvRoutes } from "./routes.ts";
import { sqliteKv } from "./sqlite.ts";

function openBackend(url: string, context: ServiceContext): KvBackend | Promise<KvBackend> {
  switch (schemeOf(url)) {
    case "memory":
      return sqliteKv(":memory:", context.log, memoryLimit(context.settings));
    case "file":
    case "redb":
      return sqliteKv(pathOf(url), context.log);
    case "redis":
    case "rediss":
      return redisKv(url, context);
    default:
      throw unknownScheme("KV_URL", url, ["memory", "file", "redb", "redis", "rediss"]);
  }
}

export async function kvService(url: string, context: ServiceContext): Promise<Service> {
  const backend = await openBackend(url, context);
  return { name: "kv", routes: kvRoutes(backend), ready: backend.ready, close: backend.close };
}
