import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Service, ServiceContext } from "./core/service.ts";

/** Each built-in service with the variable that holds its URL and, if it has one, its place in the data directory. */
const catalogue = {
  sql: { variable: "DATABASE_URL", file: "sql.db" },
  kv: { variable: "KV_URL", file: "kv.db" },
  storage: { variable: "STORAGE_URL", file: "storage" },
  queue: { variable: "QUEUE_URL", file: "queue.db" },
  secrets: { variable: "SECRETS_URL", file: undefined },
  email: { variable: "EMAIL_URL", file: undefined },
} as const;

/** The services that have a backend. */
export type BackedService = keyof typeof catalogue;

/** The name of a built-in service. */
export type ServiceName = BackedService | "password";

export const serviceNames = [...Object.keys(catalogue), "password"] as ServiceName[];

export const urlVariable = (name: BackedService): string => catalogue[name].variable;

export const DEFAULT_DATA_DIR = ".mikcar";

export function embeddedUrl(name: BackedService, dataDir: string): string {
  const { file } = catalogue[name];
  if (!file) return "memory://";
  const url = pathToFileURL(join(dataDir, file)).href;
  return name === "sql" ? url.replace("file:", "sqlite:") : url;
}

/** A service's code is loaded only when it is switched on. */
const loaders: Record<BackedService, () => Promise<(url: string, context: ServiceContext) => Promise<Service>>> = {
  sql: async () => (await import("./sql/index.ts")).sqlService,
  kv: async () => (await import("./kv/index.ts")).kvService,
  storage: async () => (await import("./storage/index.ts")).storageService,
  queue: async () => (await import("./queue/index.ts")).queueService,
  secrets: async () => (await import("./secrets/index.ts")).secretsService,
  email: async () => (await import("./email/index.ts")).emailService,
};

export async function openBuiltIn(name: BackedService, url: string, context: ServiceContext): Promise<Service> {
  return (await loaders[name]())(url, context);
}
