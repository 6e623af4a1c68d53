import { bytes, FetchError, type FetchOptions, fetch, ok, routes, text } from "mik-sdk";

type Order = { url: string; options?: FetchOptions; abortAfter?: number };

export const outbound = routes()
  .post("/", async ({ req }) => {
    const { url, options, abortAfter } = req.json() as Order;
    try {
      const response = await fetch(url, {
        ...options,
        signal: abortAfter ? AbortSignal.timeout(abortAfter) : undefined,
      });
      return ok({
        status: response.status,
        url: response.url,
        cookies: response.headerAll("set-cookie"),
        text: response.text(),
      });
    } catch (error) {
      if (error instanceof FetchError) return ok({ kind: error.kind });
      throw error;
    }
  })
  .post("/uncaught", async ({ req }) => {
    const { url, options } = req.json() as Order;
    return ok((await fetch(url, options)).json());
  })
  .post("/parallel", async ({ req }) =>
    ok(await Promise.all((req.json() as string[]).map(async (url) => (await fetch(url)).text()))),
  )
  .post("/relay", async ({ req }) => {
    const response = await fetch(`${req.query("to")}`, { headers: req.headers, body: req.bytes() });
    return bytes(response.bytes(), { headers: response.headers });
  })
  .get("/forget", ({ req }) => {
    fetch(`${req.query("to")}`).catch(() => {});
    return text("forgotten");
  });
