import { memoryLimit } from "../backends/memory.ts";
import { unknownScheme } from "../backends/url.ts";
import type { Service, ServiceContext } from "../core/service.ts";
import { pathOf, schemeOf } from "../core/urls.ts";
import type { QueueBackend } from "./backend.ts";
import { rabbitQueue } from "./rabbitmq.ts";
import { redisQueue } from "./redis.ts";
import { queueRoutes } from "./routes.ts";
import { sqliteQueue } from "./sqlite.ts";

async function openBackend(url: string, context: ServiceContext): Promise<QueueBackend> {
  const history = context.settings.integer("MIKCAR_TOPIC_HISTORY", 1000);
  switch (schemeOf(url)) {
    case "memory":
      return sqliteQueue(":memory:", history, memoryLimit(context.settings));
    case "file":
      return sqliteQueue(pathOf(url), history);
    case "redis":
    case "rediss":
      return redisQueue(url, context, history);
    case "amqp":
    case "amqps":
      return rabbitQueue(url, context, history);
    default:
      throw unknownScheme("QUEUE_URL", url, ["memory", "file", "redis", "rediss", "amqp", "amqps"]);
  }
}

export async function queueService(url: string, context: ServiceContext): Promise<Service> {
  const backend = await openBackend(url, context);
  return { name: "queue", routes: queueRoutes(backend, context), ready: backend.ready, close: backend.close };
}
