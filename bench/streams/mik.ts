import { routes, sse, stream, text, z } from "mik-sdk";

const counted = { path: z.object({ count: z.int() }) };
const block = new Uint8Array(65_536).fill(97);

export default routes()
  .get("/whole", () => text("hello"))
  .get("/blocks/{count}", counted, ({ path }) =>
    stream(async function* () {
      for (let index = 0; index < path.count; index++) yield block;
    }),
  )
  .get("/pages/{count}", counted, ({ path }) =>
    stream(async function* () {
      for (let index = 0; index < path.count; index++) yield `${index}`.padEnd(65_536, "a");
    }),
  )
  .get("/rows/{count}", counted, ({ path }) =>
    stream(async function* () {
      for (let index = 0; index < path.count; index++) yield `${index},name ${index},2026-01-01\n`;
    }),
  )
  .get("/events/{count}", counted, ({ path }) =>
    sse(async function* () {
      for (let index = 0; index < path.count; index++) yield { data: { index } };
    }),
  );
