import { memoryLimit } from "../backends/memory.ts";
import { unknownScheme } from "../backends/url.ts";
import type { Service, ServiceContext } from "../core/service.ts";
import { schemeOf } from "../core/urls.ts";
import { awsSecrets } from "./aws.ts";
import type { SecretsBackend } from "./backend.ts";
import { envSecrets } from "./env.ts";
import { gcpSecrets } from "./gcp.ts";
import { memorySecrets } from "./memory.ts";
import { secretsRoutes } from "./routes.ts";
import { vaultSecrets } from "./vault.ts";

async function openBackend(url: string, context: ServiceContext): Promise<SecretsBackend> {
  switch (schemeOf(url)) {
    case "memory":
      return memorySecrets(memoryLimit(context.settings));
    case "env":
      return envSecrets(url, context.env);
    case "vault":
      return vaultSecrets(url, context);
    case "aws-sm":
    case "awssm":
      return awsSecrets(url, context);
    case "gcp-sm":
    case "gcpsm":
      return gcpSecrets(url, context);
    default:
      throw unknownScheme("SECRETS_URL", url, ["memory", "env", "vault", "aws-sm", "awssm", "gcp-sm", "gcpsm"]);
  }
}

export async function secretsService(url: string, context: ServiceContext): Promise<Service> {
  const backend = await openBackend(url, context);
  return { name: "secrets", routes: secretsRoutes(backend), ready: backend.ready, close: backend.close };
}
