import { memoryLimit } from "../backends/memory.ts";
import { unknownScheme } from "../backends/url.ts";
import type { Service, ServiceContext } from "../core/service.ts";
import { pathOf, schemeOf } from "../core/urls.ts";
import type { StorageBackend } from "./backend.ts";
import { directoryStorage } from "./directory.ts";
import { gcsStorage } from "./gcs.ts";
import { memoryStorage } from "./memory.ts";
import { storageRoutes } from "./routes.ts";
import { s3Storage } from "./s3.ts";

async function openBackend(url: string, context: ServiceContext, maxObjectSize: number): Promise<StorageBackend> {
  switch (schemeOf(url)) {
    case "memory":
      return memoryStorage(memoryLimit(context.settings));
    case "file":
      return directoryStorage(pathOf(url), context.log);
    case "s3":
      return s3Storage(url, context, maxObjectSize);
    case "gs":
    case "gcs":
      return gcsStorage(url, context);
    default:
      throw unknownScheme("STORAGE_URL", url, ["memory", "file", "s3", "gs", "gcs"]);
  }
}

export async function storageService(url: string, context: ServiceContext): Promise<Service> {
  const maxObjectSize = context.settings.bytes("MIKCAR_MAX_OBJECT_SIZE", 5 * 1024 ** 3);
  const backend = await openBackend(url, context, maxObjectSize);
  return { name: "storage", routes: storageRoutes(backend, maxObjectSize), ready: backend.ready, close: backend.close };
}
