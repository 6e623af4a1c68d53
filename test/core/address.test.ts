// The guard as a pure function: nothing here opens a connection.
import { describe, expect, it } from "vitest";
import { classify } from "../../engines/wasi/error-code.ts";
import { isPrivateHost } from "../../sdk/fetch/address.ts";
import { FetchError } from "../../sdk/fetch/error.ts";
import { originOf, parseUrl, resolveLocation } from "../../sdk/fetch/url.ts";
import { seeded } from "../support/random.ts";

const isPrivate = (host) => isPrivateHost(parseUrl(`http://${host}/`).host);
const list = (text) => text.trim().split(/\s+/);

describe("the private-address guard", () => {
  it.each(
    list(`localhost LOCALHOST. a.localhost db printer.local a.b.internal 127.0.0.1 127.1 127.0.1 127.0.0.1. 2130706433
      0x7f000001 0X7F.1 0177.0.0.1 017700000001 %31%32%37.0.0.1 0 0.0.0.0 10.1.2.3 100.64.0.1 100.127.255.255 169.254.1.1
      172.16.0.1 172.31.255.255 192.168.1.1 198.19.0.1 224.0.0.1 255.255.255.255 [::] [::1] [0:0:0:0:0:0:0:1]
      [::ffff:127.0.0.1] [::FFFF:7f00:1] [::10.0.0.1] [64:ff9b::a00:1] [2002:c0a8:101::] [fe80::1] [fc00::1] [fd12::1] [ff02::1]`),
  )("refuses %s", (host) => expect(isPrivate(host)).toBe(true));

  it.each(
    list(`example.com fcbarcelona.com fd.example.org localhost.example.com 127.0.0.1.example.com 8.8.8.8 100.63.0.1
      100.128.0.1 172.15.0.1 172.32.0.1 [2606:4700::1] [::ffff:8.8.8.8] [64:ff9b::808:808]`),
  )("lets %s through", (host) => expect(isPrivate(host)).toBe(false));
});

describe("URLs", () => {
  it.each(
    list(`example.com //example.com ftp://a.b/ http:// http://:80 http://a.b:0 http://a.b:65536 http://a.b:x http://user@127.0.0.1/
      http://a.b/%zz http://[::1 http://[1::2::3] http://[fe80::1%25eth0] http://1.2.3.4.5 http://256.1.1.1 http://09.1.1.1
      http://①②⑦.0.0.1 http://a..b http://a%2f.b`),
  )("refuses %s", (url) => expect(() => parseUrl(url)).toThrow(expect.objectContaining({ kind: "invalid_url" })));

  it("reads a host as the web's URL parser does, or refuses it", () => {
    const random = seeded(1);
    const pieces = list("0 1 127 255 256 0x 0x7f 017 08 . . . : :: [ ] ffff a A % %2e @ \\ - 4294967295 80");
    let accepted = 0;
    for (let round = 0; round < 20_000; round++) {
      const url = `http://${random.list(1, 7, () => random.pick(pieces)).join("")}/`;
      try {
        const { host, port } = parseUrl(url);
        const reference = new URL(url);
        expect([new URL(`http://${host}`).hostname, `${port ?? ""}`], url).toEqual([
          reference.hostname,
          reference.port,
        ]);
        if (/^[\d.]+$/.test(reference.hostname)) expect(host).toBe(reference.hostname);
        accepted++;
      } catch (error) {
        if (!(error instanceof FetchError)) throw error;
      }
    }
    expect(accepted).toBeGreaterThan(1000);
  });

  it.each(list("g ./g g/ /g //h.example/g ?y g?y#s #s . .. ../g ../../../g g/../h https://h.example:444/g"))(
    "resolves the redirect %s",
    (location) => {
      const base = "http://a.example/b/c/d?q";
      const target = resolveLocation(location, parseUrl(base));
      expect(originOf(target) + target.pathWithQuery).toBe(new URL(location, base).href.split("#")[0]);
    },
  );
});

it.each([
  ["DNS-error", "dns"],
  ["DNS-timeout", "dns"],
  ["connection-refused", "connection"],
  ["connection-read-timeout", "timeout"],
  ["TLS-certificate-error", "tls"],
  ["HTTP-request-denied", "blocked"],
  ["HTTP-request-URI-invalid", "invalid_url"],
  ["HTTP-response-incomplete", "connection"],
  ["HTTP-response-header-size", "response"],
])("sorts WASI's %s as %s", (tag, failure) => expect(classify(tag, undefined)).toMatchObject({ failure }));
