import { isLoopback } from "../proxy.ts";
import { UserError } from "../terminal.ts";
import { type Credentials, credentialsFor } from "./credentials.ts";
import { describeFailure, send } from "./http.ts";
import type { Reference } from "./reference.ts";

export const HOW_TO_LOG_IN = "Set MIK_REGISTRY_USER and MIK_REGISTRY_PASSWORD, or use docker login.";

const basic = ({ user, password }: { user: string; password: string }): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

function requestToken(realm: URL, query: Record<string, string>, credentials?: Credentials): Promise<Response> {
  if (credentials && "identityToken" in credentials) {
    const grant = { grant_type: "refresh_token", refresh_token: credentials.identityToken, client_id: "mik" };
    return send(realm, { method: "POST", body: new URLSearchParams({ ...query, ...grant }), redirect: "error" });
  }
  for (const [name, value] of Object.entries(query)) realm.searchParams.set(name, value);
  return send(realm, { headers: credentials ? { authorization: basic(credentials) } : {} });
}

/** The Authorization header that answers a registry's `WWW-Authenticate` challenge. */
export async function logIn(challenge: string, { registry, repository }: Reference, base: URL): Promise<string> {
  const credentials = credentialsFor(registry);
  if (!/^bearer\s/i.test(challenge)) {
    if (credentials && "user" in credentials) return basic(credentials);
    throw new UserError(`${registry} wants a login. ${HOW_TO_LOG_IN}`);
  }

  const pairs = [...challenge.matchAll(/(\w+)=(?:"([^"]*)"|([^\s,]+))/g)];
  const { realm = "", service } = Object.fromEntries(pairs.map(([, name, quoted, bare]) => [name, quoted ?? bare]));
  if (!/^https?:/.test(realm) || !URL.canParse(realm)) throw new UserError(`${registry} names no place to log in.`);
  const realmUrl = new URL(realm);
  if (base.protocol === "https:" && realmUrl.protocol !== "https:" && !isLoopback(realmUrl)) {
    throw new UserError(`${registry} asks for the login over plain HTTP, at ${realmUrl.host}. It was not sent.`);
  }
  const query = { ...(service && { service }), scope: `repository:${repository}:pull,push` };
  const response = await requestToken(realmUrl, query, credentials);
  if (!response.ok) {
    throw new UserError(`${registry} refused the login (${await describeFailure(response)}). ${HOW_TO_LOG_IN}`);
  }
  const granted = (await response.json().catch(() => undefined)) as Record<string, unknown> | undefined;
  const token = granted?.token || granted?.access_token;
  if (typeof token !== "string") throw new UserError(`${realmUrl.host} answered the login with no token.`);
  return `Bearer ${token}`;
}
