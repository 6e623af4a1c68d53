import { fromCharCodes } from "../core/bytes.ts";
import { decodeUtf8, encodeUtf8 } from "../core/utf8.ts";
import type { App } from "../router/routes.ts";
import { exchange } from "./exchange.ts";

export interface TestClientOptions {
  /** All that the app's `env` sees. Default `process.env`. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Takes each log line in place of stderr. */
  onLog?: ((line: string) => void) | undefined;
}

export interface TestClient {
  /** Takes and returns what the web's `fetch` does. Redirects are not followed. */
  request(path: string | URL | Request, init?: RequestInit): Promise<Response>;
}

/** The web's `Headers` hold bytes, one a character. */
function fromByteString(value: string): string {
  return decodeUtf8(Uint8Array.from(value, (character) => character.charCodeAt(0))) ?? value;
}

/** Calls an app in this process, with the bridge's limits and header rules. */
export function testClient(app: App, { env, onLog }: TestClientOptions = {}): TestClient {
  return {
    async request(path, init) {
      const request = new Request(
        typeof path === "string" && path.startsWith("/") ? `http://localhost${path}` : path,
        init,
      );
      const url = new URL(request.url);
      const body = new Uint8Array(await request.arrayBuffer());
      const sent = new Headers(request.headers);
      if (!sent.has("host")) sent.set("host", url.host);
      if (body.length > 0) sent.set("content-length", `${body.length}`);
      const headers = [...sent].map(([name, value]): [string, string] => [name, fromByteString(value)]);
      const answer = await exchange(
        app,
        { method: request.method, path: url.pathname + url.search, headers, body },
        env,
        onLog,
      );
      return new Response(answer.body?.length ? (answer.body as Uint8Array<ArrayBuffer>) : null, {
        status: answer.status,
        headers: answer.headers.map(([name, value]) => [name, fromCharCodes(encodeUtf8(value))]),
      });
    },
  };
}
