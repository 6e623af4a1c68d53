import { random } from "../core/random.ts";
import type { HttpResponse } from "../core/response.ts";
import { html } from "../core/responses.ts";

/**
 * Runs in the browser. The viewer reads descriptions as Markdown and would act on HTML in them, so outside code
 * each `<` is escaped first. Examples and defaults are data, whatever their keys.
 */
const LOADER = `
const escapeHtml = (markdown) => markdown.replace(/(\\x60+)[^]*?\\1|</g, (found) => (found === "<" ? "&lt;" : found));
function keepAsText(node, isByName) {
  for (const [key, value] of Object.entries(node)) {
    if (key === "description" && typeof value === "string") node[key] = escapeHtml(value);
    const isData = !isByName && /^(examples?|default|const|enum)$/.test(key);
    if (value && typeof value === "object" && !isData) keepAsText(value, !isByName && /^(properties|schemas)$/.test(key));
  }
  return node;
}
const viewer = document.querySelector("rapi-doc");
const url = new URL(viewer.dataset.document, location.href);
try {
  const response = await fetch(url);
  if (!response.ok) throw new Error(url + " answered " + response.status);
  if (!customElements.get("rapi-doc")) throw new Error("the viewer's script did not load");
  const api = keepAsText(await response.json());
  api.servers[0].url = new URL(viewer.dataset.root, url).href.replace(/[/]$/, "");
  await viewer.loadSpec(api);
} catch (error) {
  document.body.textContent = "The documentation cannot be shown: " + error.message;
}
`;

export interface PageLinks {
  document: string;
  viewer: string;
  /** The service's root, relative to the document. */
  root: string;
}

export function docsPage(title: string, links: PageLinks): HttpResponse {
  const nonce = random.hex(16);
  const policy =
    `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'unsafe-inline'; img-src 'self' data: blob:; ` +
    "media-src blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>html, body { height: 100%; margin: 0 }</style>
<rapi-doc data-document="${links.document}" data-root="${links.root}" color-scheme="system" show-header="false"
  show-method-in-nav-bar="as-colored-text" sort-endpoints-by="none"></rapi-doc>
<script type="module" nonce="${nonce}" src="${links.viewer}"></script>
<script type="module" nonce="${nonce}">${html(LOADER)}</script>
</html>
`.withHeaders({ "content-security-policy": policy, "cache-control": "no-store" });
}
