import { random } from "../core/random.ts";
import type { HttpResponse } from "../core/response.ts";
import { html } from "../core/responses.ts";

export function docsPage(title: string, documentUrl: string, viewerUrl: string): HttpResponse {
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
<script type="module" nonce="${nonce}" src="${viewerUrl}"></script>
<rapi-doc spec-url="${documentUrl}" render-style="read" show-header="false" load-fonts="false"></rapi-doc>
</html>
`.withHeaders({ "content-security-policy": policy, "cache-control": "no-store" });
}
