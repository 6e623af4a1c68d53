import { expect, it } from "vitest";
import { MARKUP } from "./app.ts";

/** Opens a page and notes whatever goes wrong on it, requests to any other origin included. */
async function open(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  const faults = [];
  page.setDefaultTimeout(20_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on(
    "request",
    (request) =>
      /^http/.test(request.url()) &&
      new URL(request.url()).origin !== new URL(url).origin &&
      faults.push(request.url()),
  );
  await page.goto(url);
  return { page, faults };
}

async function goTo(page, summary) {
  const link = page.locator(".nav-bar-path", { hasText: summary });
  await link.click();
  return page.locator(`[id="${await link.getAttribute("data-content-id")}"]`);
}

/** `urlOf` gives the address of the service that runs app.ts. */
export function docsPageCases(browserOf, urlOf) {
  it("the docs page works offline in a browser, and calls a guarded route", async () => {
    const { page, faults } = await open(await browserOf(), `${urlOf()}/docs`);
    const scheme = page.locator("#security-scheme-bearerAuth");
    await scheme.locator("input").fill("open-sesame");
    await scheme.getByRole("button").first().click();
    const operation = await goTo(page, "Tell the secret");
    await operation.getByRole("button", { name: /^try$/i }).click();
    await operation.getByText("4242").first().waitFor();

    expect(await page.title()).toBe(`Title ${MARKUP}</title>`);
    const markup = await goTo(page, "Summary");
    await markup.getByText("SCHEMA", { exact: true }).first().click();
    for (const place of ["Summary", "Description", "Parameter", "Field"])
      await markup.getByText(`${place} ${MARKUP}`).first().waitFor({ state: "attached" });
    expect(await markup.locator("code", { hasText: "List<T>" }).count()).toBe(1);
    expect(await page.locator("blink, img[src=injected]").count()).toBe(0);
    expect(faults).toEqual([]);
    await page.close();
  });
}

export function linkedDocsCases(browserOf, urlOf) {
  it("a linked viewer loads from its URL, or the page says that it did not", async () => {
    const { page, faults } = await open(await browserOf(), `${urlOf()}/linked/`);
    await page.getByText("Tell the secret").first().waitFor();
    expect(faults).toEqual([]);
    await page.goto(`${urlOf()}/broken`);
    expect(await page.getByText("cannot be shown").textContent()).toContain("script did not load");
    await page.close();
  });
}
