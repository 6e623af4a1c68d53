import { randomBytes } from "node:crypto";
import { ConfigError, ServiceError, unprocessable } from "../core/errors.ts";
import type { Environment } from "../core/settings.ts";

/** Names for what one replica holds between two requests. They cannot be guessed, and tell which process made them. */
export class Tickets {
  readonly #prefix = `${randomBytes(6).toString("hex")}.`;
  readonly #replicaUrl: string | undefined;

  constructor({ MIKCAR_SQL_REPLICA_URL: url }: Environment) {
    if (url && !(/^https?:\/\/[^?#]+$/.test(url) && URL.canParse(url))) {
      throw new ConfigError("MIKCAR_SQL_REPLICA_URL must be a URL such as http://10.0.0.5:3001/sql");
    }
    this.#replicaUrl = url ? url.replace(/\/$/, "") : undefined;
  }

  issue(): string {
    return this.#prefix + randomBytes(18).toString("base64url");
  }

  /** The members of an answer that hand `ticket` to the client under `name`. */
  members(name: string, ticket: string): string {
    return JSON.stringify({ [name]: ticket, replica_url: this.#replicaUrl }).slice(1, -1);
  }

  /** Throws unless this process issued the ticket. Closing the connection lets a load balancer choose again. */
  check(name: string, ticket: unknown): string {
    if (typeof ticket !== "string") throw unprocessable(`${name} must be a string`);
    if (ticket.startsWith(this.#prefix)) return ticket;
    const message = `This ${name} belongs to another replica, or to a sidecar that has since restarted. Nothing was run.`;
    throw new ServiceError(421, "WRONG_REPLICA", message, { headers: { connection: "close" } });
  }
}
