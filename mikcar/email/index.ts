import { unknownScheme } from "../backends/url.ts";
import type { Service, ServiceContext } from "../core/service.ts";
import { schemeOf } from "../core/urls.ts";
import type { EmailBackend } from "./backend.ts";
import { memoryEmail } from "./memory.ts";
import { emailRoutes } from "./routes.ts";
import { smtpEmail } from "./smtp.ts";

async function openBackend(url: string, context: ServiceContext): Promise<EmailBackend> {
  switch (schemeOf(url)) {
    case "memory":
      return memoryEmail();
    case "smtp":
    case "smtps":
      return smtpEmail(url, context);
    default:
      throw unknownScheme("EMAIL_URL", url, ["memory", "smtp", "smtps"]);
  }
}

export async function emailService(url: string, context: ServiceContext): Promise<Service> {
  const backend = await openBackend(url, context);
  return { name: "email", routes: emailRoutes(backend, context), ready: backend.ready };
}
