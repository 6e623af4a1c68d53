import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request as httpRequest, type RequestListener, type Server } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { type AddressInfo, connect } from "node:net";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { certificateAuthority } from "../support/certificates.ts";
import { folderWith, mik } from "./support.ts";

// Both servers are on loopback. The proxy looks up no name: whatever it is asked for, it goes to the origin below.
const HOST = "origin.localhost";
const PASSWORD = `Basic ${btoa("ada:p@ss")}`;

const authority = certificateAuthority();
const seen = { proxy: [] as string[], origin: [] as string[] };
const servers: Server[] = [];
const ports = { proxy: 0, https: 0, http: 0 };

async function portOf(server: Server): Promise<number> {
  servers.push(server.listen(0, "127.0.0.1"));
  await once(server, "listening");
  return (server.address() as AddressInfo).port;
}

/** Enough of a registry for a push, and of a release host for wac. */
const origin: RequestListener = (request, response) => {
  const { method, url = "" } = request;
  let size = 0;
  request.on("data", (chunk) => {
    size += chunk.length;
  });
  request.on("end", () => {
    seen.origin.push(`${method} ${url.split("?")[0]} ${size}`);
    if (url.startsWith("/wac/")) return response.end('#!/bin/sh\necho "wac-cli 0.12.0"\n');
    response.writeHead({ POST: 202, PUT: 201 }[method as string] ?? 404, { location: "/upload" }).end();
  });
};

beforeAll(async () => {
  const { cert, key } = authority.issue(HOST);
  ports.https = await portOf(createTlsServer({ cert: readFileSync(cert), key: readFileSync(key) }, origin));
  ports.http = await portOf(createServer(origin));
  const proxy = createServer((request, response) => {
    const { host, pathname, search } = new URL(request.url as string);
    seen.proxy.push(`plain ${host}`);
    const options = { host: "127.0.0.1", port: ports.http, method: request.method, path: pathname + search };
    request.pipe(httpRequest(options, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))));
  });
  proxy.on("connect", ({ url, headers }, client) => {
    seen.proxy.push(`tunnel ${url}`);
    client.on("error", () => {});
    if (headers["proxy-authorization"] !== PASSWORD) return client.end("HTTP/1.1 407 Log in\r\n\r\n");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(connect(ports.https, "127.0.0.1").on("error", () => {})).pipe(client);
  });
  ports.proxy = await portOf(proxy);
});

beforeEach(() => void Object.assign(seen, { proxy: [], origin: [] }));

afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
  authority.remove();
});

const proxyUrl = (password = "p%40ss") => `http://ada:${password}@127.0.0.1:${ports.proxy}`;

function run(args: string[], env: Record<string, string>) {
  const inherited = Object.keys(process.env).filter((name) => /_proxy$/i.test(name));
  const cwd = folderWith({ "dist/service.wasm": Buffer.from("0061736d0d000100", "hex") });
  const machine = { PATH: cwd, MIK_CACHE_DIR: cwd, DOCKER_CONFIG: cwd, NODE_EXTRA_CA_CERTS: authority.cert };
  return mik(args, {
    cwd,
    env: { ...Object.fromEntries(inherited.map((name) => [name, undefined])), ...machine, ...env },
  });
}

test.for(["HTTPS_PROXY", "https_proxy"])("mik push tunnels through %s, with its password", async (name) => {
  const { code, stderr } = await run(["push", `${HOST}:${ports.https}/api:1`], { [name]: proxyUrl() });
  expect(code, stderr).toBe(0);
  expect(new Set(seen.proxy)).toEqual(new Set([`tunnel ${HOST}:${ports.https}`]));
  expect(seen.origin).toContain("PUT /upload 8");
});

test("plain HTTP goes through HTTP_PROXY, which may be a bare host and port", async () => {
  const env = { HTTP_PROXY: `127.0.0.1:${ports.proxy}` };
  const { code, stderr } = await run(["push", "--insecure", `${HOST}:${ports.http}/api:1`], env);
  expect(code, stderr).toBe(0);
  expect(new Set(seen.proxy)).toEqual(new Set([`plain ${HOST}:${ports.http}`]));
  expect(seen.origin).toContain("PUT /upload 8");
});

test("a tool's download goes through the proxy", async () => {
  const mirror = { MIK_TOOL_SOURCES: "release", MIK_RELEASE_URL: `https://${HOST}:${ports.https}` };
  const { stdout } = await run(["doctor", "--install"], { ...mirror, HTTPS_PROXY: proxyUrl() });
  expect(stdout).toMatch(/wac +0\.12\.0 .*\(cache\)/);
  expect(seen.proxy).toContain(`tunnel ${HOST}:${ports.https}`);
});

test("loopback and the hosts in NO_PROXY are reached directly", async () => {
  const env = { HTTP_PROXY: proxyUrl(), HTTPS_PROXY: proxyUrl() };
  expect(await run(["push", `127.0.0.1:${ports.http}/api`], env)).toMatchObject({ code: 0 });
  // Loopback in a spelling that only NO_PROXY exempts.
  const mapped = "[::ffff:7f00:1]";
  await run(["push", "--insecure", `${mapped}:${ports.http}/api`], { ...env, NO_PROXY: `other.localhost,${mapped}` });
  expect(seen.proxy).toEqual([]);
  await run(["push", "--insecure", `${mapped}:${ports.http}/api`], env);
  expect(seen.proxy).not.toEqual([]);
});

test("a proxy that refuses, or that cannot be used, is named without its password", async () => {
  for (const [HTTPS_PROXY, reason] of [
    [proxyUrl("hunter2"), "Proxy response (407)"],
    [proxyUrl("hunter2").replace("http", "ftp"), "HTTPS_PROXY must be an http:// or https:// URL"],
  ]) {
    const { code, stderr } = await run(["push", `${HOST}:${ports.https}/api`], { HTTPS_PROXY });
    expect([code, stderr]).toEqual([1, expect.stringContaining(reason)]);
    expect(stderr).not.toContain("hunter2");
  }
  expect(seen.origin).toEqual([]);
});
