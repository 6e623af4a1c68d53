// Relays a language model's answer to a small page, word by word. The key stays on the server.
// MODEL_URL is any endpoint that streams as OpenAI's chat completions do, such as a local Ollama:
//   mik dev examples/chat-relay/app.ts --env MODEL_URL=http://127.0.0.1:11434/v1/chat/completions --env MODEL=llama3.2
import { afterResponse, env, fetch, log, Problem, readEvents, routes, type ServerEvent, sse, z } from "mik-sdk";
import { compress, staticFiles } from "mik-sdk/middleware";

const Completion = z.object({ choices: z.array(z.object({ delta: z.object({ content: z.string().nullish() }) })) });

async function ask(prompt: string): Promise<AsyncIterable<Uint8Array>> {
  const key = env.get("MODEL_KEY");
  const response = await fetch(env.require("MODEL_URL"), {
    json: { model: env.require("MODEL"), stream: true, messages: [{ role: "user", content: prompt }] },
    headers: { authorization: key && `Bearer ${key}` },
    stream: true,
    idleTimeout: 60_000,
  });
  if (response.ok) return response.chunks();
  const cause = await response.text();
  throw new Problem({ status: 502, detail: `The model answered ${response.status}` }, { cause });
}

export default routes()
  .use(compress())
  .get("/api/answer", { query: z.object({ prompt: z.string().min(1).max(2000) }) }, async ({ query }) => {
    // Asked before the response begins, so that a refusal can still become a status.
    const chunks = await ask(query.prompt);
    const usage = { characters: 0, complete: false };
    afterResponse(() => log.info("answered", usage));

    // If the reader closes the page, the call is cancelled and the model stops.
    return sse(async function* (): AsyncGenerator<ServerEvent> {
      for await (const { data } of readEvents(chunks)) {
        if (data === "[DONE]") {
          usage.complete = true;
          // Without a last event, EventSource would reconnect and ask again.
          yield { event: "done", data: usage };
          return;
        }
        const text = Completion.parse(JSON.parse(data)).choices[0]?.delta.content;
        if (!text) continue;
        usage.characters += text.length;
        yield { data: { text } };
      }
      throw new Error("The model's answer ended early");
    });
  })
  .mount("/", staticFiles("./examples/chat-relay/public"));
