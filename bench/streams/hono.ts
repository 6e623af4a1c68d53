// The routes of mik.ts on Hono's streaming helpers.
import { Hono } from "hono";
import { stream, streamSSE } from "hono/streaming";

// The engine takes over the buffer of each chunk that it sends, so every write needs a copy.
const block = new Uint8Array(65_536).fill(97);

const app = new Hono()
  .get("/whole", (c) => c.text("hello"))
  .get("/blocks/:count", (c) =>
    stream(c, async (body) => {
      for (let index = 0, count = Number(c.req.param("count")); index < count; index++) await body.write(block.slice());
    }),
  )
  .get("/rows/:count", (c) =>
    stream(c, async (body) => {
      for (let index = 0, count = Number(c.req.param("count")); index < count; index++)
        await body.write(`${index},name ${index},2026-01-01\n`);
    }),
  )
  .get("/events/:count", (c) =>
    streamSSE(c, async (body) => {
      for (let index = 0, count = Number(c.req.param("count")); index < count; index++)
        await body.writeSSE({ data: JSON.stringify({ index }) });
    }),
  );

// Builds the route table before the snapshot.
app.router.match("GET", "/whole");

export const createApp = (): typeof app => app;
