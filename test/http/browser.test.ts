// Server-sent events and static files, as Chromium takes them.
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, it } from "vitest";
import { launchBrowser } from "../openapi/support.ts";
import { describeTargets } from "../support/targets.ts";
import { startDrip } from "./drip.ts";
import { APP, ENV, logged } from "./helpers.ts";

let browser: Awaited<ReturnType<typeof launchBrowser>>;
const drip = await startDrip();
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(async () => {
  drip.close();
  await browser?.close();
});

describeTargets(APP, { env: ENV, targets: ["quickjs"] }, (service) => {
  it("loads a front end from its fallback page, and gives EventSource each event as it was meant", async () => {
    const page = await browser.newPage();
    await page.goto(`${service.url}/site/users/7`);
    await page.getByText("Loaded 30 words").waitFor();
    const events = [
      { data: " a\n\nevent: forged\rid: 9\r\n:é" },
      { event: "json", data: { a: [1] }, id: "last", retry: 1 },
    ];
    const received = await page.evaluate(
      (url) =>
        new Promise((resolve) => {
          const seen = [];
          const source = new EventSource(url);
          for (const name of ["message", "json", "forged", "resumed"]) {
            source.addEventListener(name, ({ type, data, lastEventId }) => {
              if (seen.push([type, data, lastEventId]) < 4) return;
              source.close();
              resolve(seen);
            });
          }
        }),
      `/stream/events?events=${encodeURIComponent(JSON.stringify(events))}`,
    );
    expect(received).toEqual([
      ["resumed", "no", ""],
      ["message", " a\n\nevent: forged\nid: 9\n:é", ""],
      ["json", '{"a":[1]}', "last"],
      ["resumed", "last", "last"],
    ]);
  });
});

const model = drip.expect();
const env = { MODEL_URL: model.url, MODEL: "small", MODEL_KEY: "dummy" };

describeTargets("examples/chat-relay/app.ts", { env, targets: ["quickjs, fused"] }, (service) => {
  const delta = (content) => `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`;

  async function ask(pending) {
    const page = await browser.newPage();
    await page.goto(service.url);
    await page.getByLabel("Question").fill("Why?");
    await page.getByRole("button").click();
    const call = await pending.call;
    call.response.write(delta("Be"));
    await page.getByText("Be", { exact: true }).waitFor();
    return { page, ...call };
  }

  it("shows a model's answer as it drips, through gzip", async () => {
    const { page, request, response } = await ask(model);
    expect([request.headers.authorization, JSON.parse(await text(request)).messages]).toEqual([
      "Bearer dummy",
      [{ role: "user", content: "Why?" }],
    ]);
    response.end(`${delta("cause <b>")}data: [DONE]\n\n`);
    await page.getByText("Done.").waitFor();
    expect(await page.locator("#answer").textContent()).toBe("Because <b>");
    expect(await logged(service, '"complete":true')).toMatchObject({ msg: "answered", characters: 11 });
  });

  it("stops the model when the page is closed", async () => {
    const { page, closed } = await ask(drip.expect(model.url));
    await page.close();
    await closed;
    await logged(service, '"complete":false');
  });

  it("tells the page when the model's answer breaks off", async () => {
    const { page, response } = await ask(drip.expect(model.url));
    response.end();
    await page.getByText("The answer broke off.").waitFor();
  });
});
