import { collect, hex, outcome, outcomes, utf8 } from "./support.ts";

const echo = async (...values) => (await fetch(...values)).json();
const redirect = (mock, status, to) => `${mock}/redirect/${status}?to=${encodeURIComponent(to)}`;

export const fetching = {
  async "fetch with a signal"(mock) {
    const controller = new AbortController();
    const pending = fetch(new Request(`${mock}/never`, { signal: controller.signal })).catch((reason) => reason);
    controller.abort("my reason");
    const body = new AbortController();
    const response = await fetch(`${mock}/endless`, { signal: body.signal });
    body.abort();
    return [
      (await fetch(`${mock}/echo`, { signal: AbortSignal.timeout(50_000) })).status,
      await pending,
      ...(await outcomes(
        () => fetch(`${mock}/never`, { signal: AbortSignal.any([AbortSignal.timeout(5)]) }),
        () => response.text(),
      )),
    ];
  },
  async "fetch of redirects"(mock, { otherMock }) {
    const init = { method: "POST", body: "é", headers: { authorization: "a", "x-other": "b" } };
    const results = [];
    for (const [status, to] of [
      [302, "/echo"],
      [303, "../echo?é"],
      [307, "/echo"],
      [308, `${otherMock}/echo`],
    ]) {
      const response = await fetch(redirect(mock, status, to), init);
      const { method, body, headers } = await response.json();
      results.push([
        response.redirected,
        response.url,
        method,
        body,
        headers.authorization,
        headers["x-other"],
        headers["content-type"],
      ]);
    }
    const manual = await fetch(redirect(mock, 301, "/echo"), { redirect: "manual" });
    const refused = await outcomes(
      () => fetch(redirect(mock, 302, "/echo"), { redirect: "error" }),
      () => fetch(`${mock}/loop`),
    );
    return [results, manual.status, manual.statusText, manual.headers.get("location"), refused];
  },
  "fetch of compressed bodies": (mock) =>
    outcomes(
      ...["gzip", "deflate", "raw", "twice", "damaged"].map(
        (kind) => async () => (await (await fetch(`${mock}/compressed/${kind}`)).text()).length,
      ),
    ),
  async "fetch with clone and iteration"(mock) {
    const response = await fetch(`${mock}/compressed/gzip`);
    const copy = response.clone();
    const size = (await collect(response.body)).reduce((sum, chunk) => sum + chunk.length, 0);
    const endless = await fetch(`${mock}/endless`);
    for await (const _ of endless.body) break;
    return [
      size,
      (await copy.text()).length,
      response.bodyUsed,
      await outcome(() => response.text()),
      await outcome(() => response.headers.set("a", "b")),
    ];
  },
  async "fetch with each kind of body"(mock) {
    const form = new FormData();
    form.append("a", "é\n");
    form.append("f", new File(["x"], 'q"é.txt', { type: "text/plain" }));
    const streamed = ReadableStream.from([utf8("a"), utf8("é")]);
    const results = [];
    for (const body of [
      "é",
      utf8("é"),
      new URLSearchParams({ a: "é b" }),
      new Blob(["é"], { type: "a/b" }),
      streamed,
      undefined,
    ]) {
      const { body: sent, headers } = await echo(`${mock}/echo`, { method: "PUT", body, duplex: "half" });
      results.push([sent, headers["content-type"], headers["content-length"]]);
    }
    return [results, await echo(`${mock}/form`, { method: "POST", body: form })];
  },
  async "fetch that fails"(mock, { closedMock }) {
    const refused = await fetch(closedMock).catch((error) => [error.name, error.message, error.cause.code]);
    const others = await outcomes(
      () => fetch("/relative"),
      () => fetch("ftp://127.0.0.1/"),
      () => fetch(`${mock}/echo`, { body: "a" }),
      () => fetch(`${mock}/echo`, { headers: { a: "b\nc" } }),
      async () => (await fetch(`${mock}/cut`)).text(),
      async () => (await fetch("data:text/plain;base64,w6k=")).text(),
      async () => (await fetch(`${mock}/status/204`)).body,
    );
    return [refused, others];
  },
  async "Request, Response and Headers"() {
    const headers = new Headers([
      ["B", " 1 "],
      ["a", "2"],
      ["b", "3"],
      ["set-cookie", "x=1"],
      ["set-cookie", "y=2"],
    ]);
    const request = new Request("http://a.example/é?x#y", {
      method: "post",
      body: "a=%C3%A9&b=+",
      headers: { "content-type": "application/x-www-form-urlencoded" },
    });
    const moved = new Request(request, { redirect: "manual" });
    const json = Response.json({ a: 1 }, { status: 201 });
    const form = new FormData();
    form.set("f", new Blob([new Uint8Array([0, 255, 13, 10])]), "a.bin");
    const file = (await new Response(form).formData()).get("f");
    return [
      [...headers],
      headers.getSetCookie(),
      request.bodyUsed,
      moved.url,
      moved.method,
      [...(await moved.clone().formData())],
      [...json.headers],
      await json.text(),
      file.name,
      file.type,
      hex(await file.arrayBuffer()),
      `${json}`,
      Request.name,
      await outcomes(
        () => new Response("a", { status: 204 }),
        () => new Response(null, { status: 99 }),
        () => Response.redirect("http://a.example").status,
      ),
    ];
  },
};
