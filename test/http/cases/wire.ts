import { once } from "node:events";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { jsonOf, logged, post, rawConnection, rawRequest } from "../helpers.ts";

const LIMIT = 10 * 1024 * 1024;

/** What only a real connection can show. */
export function wireCases(service: Service) {
  it("refuses a declared length over the limit without waiting for the body", async () => {
    const answer = await rawRequest(service, `POST /in/echo HTTP/1.1\r\nContent-Length: ${LIMIT + 1}`);
    expect(answer).toMatch(/^HTTP\/1.1 413[\s\S]*application\/problem\+json[\s\S]*"instance":"\/in\/echo"/);
  });

  it("takes a chunked body up to the limit, and refuses it as soon as it crosses", async () => {
    for (const [size, ending, status] of [
      [LIMIT, "\r\n0\r\n\r\n", 200],
      [LIMIT + 1, "\r\n", 413],
    ] as const) {
      const { socket, until } = await rawConnection(service);
      socket.write(
        `POST /in/echo HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n${size.toString(16)}\r\n${"a".repeat(size)}${ending}`,
      );
      expect((await until(/^HTTP\/1.1 \d+/)).slice(9, 12)).toBe(`${status}`);
      socket.destroy();
    }
  });

  it.each(["Content-Length: 100\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\n64\r\n"])(
    "keeps a body that is cut short from the handler (%j)",
    async (framing) => {
      const { socket } = await rawConnection(service);
      socket.end(`POST /run/body-seen HTTP/1.1\r\nHost: a\r\n${framing}only a part`);
      await once(socket, "close");
      await post(service, "/run/body-seen", `whole ${framing.length}`);
      await logged(service, `whole ${framing.length}`);
      expect(service.log()).not.toContain("only a part");
    },
  );

  it("sends 10 MiB to a slow reader", async () => {
    const [response] = await once(get(`${service.url}/out/size/${LIMIT}`, { agent: false }), "response");
    let size = 0;
    let pauses = 0;
    for await (const chunk of response) {
      size += chunk.length;
      if (pauses++ < 5) await sleep(50);
    }
    expect(size).toBe(LIMIT);
  });

  it("carries on after clients hang up", async () => {
    for (const path of [`/out/size/${LIMIT}`, "/run/time", "/"]) {
      const { socket, until } = await rawConnection(service);
      socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`);
      await (path.includes("size") ? until(/200/) : sleep(5));
      socket.resetAndDestroy();
    }
    await sleep(100);
    expect(await jsonOf(service.request("/"))).toEqual({ hello: "world" });
  });

  it("keeps repeated request headers apart", async () => {
    expect(await rawRequest(service, "GET /in/request HTTP/1.1\r\nX-Name: a, b\r\nx-name: c")).toContain(
      '"headerAll":["a, b","c"]',
    );
    expect(await rawRequest(service, "GET /in/headers HTTP/1.1\r\nX-Version: 1\r\nX-Version: 2")).toContain(
      "only once",
    );
  });

  it("gives 501 for TRACE", async () => {
    expect(await rawRequest(service, "TRACE / HTTP/1.1")).toMatch(/^HTTP\/1.1 501/);
  });

  it("keeps overlapping requests apart", async () => {
    const ids = Array.from({ length: 40 }, (_, index) => `id${index}`);
    expect(await Promise.all(ids.map(async (id) => (await jsonOf(service.request(`/users/${id}`))).id))).toEqual(ids);
  });
}
