import { documentText, documentTitle, gzippedViewer, viewerVersion } from "#docs-assets";
import { error } from "../core/errors.ts";
import { parseParameterized } from "../core/headers.ts";
import type { HttpRequest } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import { bytes, text } from "../core/responses.ts";
import { type App, type Routes, routes } from "../router/routes.ts";
import { splitPath } from "../router/tree.ts";
import { docsPage } from "./docs-page.ts";

/** The options of `docs` and `linkedDocs`. */
export interface DocsOptions {
  /** The page's title. Default the package's name. */
  title?: string | undefined;
}

/** Where the page's neighbours are, as a relative URL, so that it works behind a proxy that adds a prefix. */
function baseOf({ path }: HttpRequest): string {
  return path.endsWith("/") ? "./" : `./${path.slice(path.lastIndexOf("/") + 1)}/`;
}

function pageAndDocument(viewerUrl: (base: string) => string, { title }: DocsOptions): Routes {
  return routes()
    .get("/", { hidden: true, summary: "The API's documentation", "x-mik-docs": true }, ({ req }) => {
      const base = baseOf(req);
      const root = `.${"/..".repeat(splitPath(req.path).length - 1)}/`;
      return docsPage(title ?? documentTitle(), { document: `${base}openapi.json`, viewer: viewerUrl(base), root });
    })
    .get("/openapi.json", { hidden: true, summary: "The OpenAPI document" }, () =>
      text(documentText(), { headers: { "content-type": "application/json", "cache-control": "no-cache" } }),
    );
}

function takesGzip(req: HttpRequest): boolean {
  const codings = (req.header("accept-encoding") ?? "*").split(",").map(parseParameterized);
  const coding = codings.find(({ value }) => value === "gzip") ?? codings.find(({ value }) => value === "*");
  return coding !== undefined && Number(coding.parameters.get("q") ?? 1) > 0;
}

function viewerScript(req: HttpRequest): HttpResponse {
  if (!takesGzip(req)) return error({ status: 406, detail: "Ask for this file with Accept-Encoding: gzip" });
  return bytes(gzippedViewer(), {
    contentType: "text/javascript; charset=utf-8",
    headers: { "content-encoding": "gzip", vary: "Accept-Encoding", "cache-control": "max-age=31536000, immutable" },
  });
}

/**
 * An interactive page that needs no network, and `openapi.json` below it: `.mount("/docs", docs())`.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { docs } from "mik-sdk/openapi";
 *
 * export default routes()
 *   .get("/", { summary: "Say hello" }, () => ok({ hello: "world" }))
 *   .mount("/docs", docs());
 * ```
 */
export function docs(options: DocsOptions = {}): App {
  return pageAndDocument((base) => `${base}viewer.js?v=${viewerVersion()}`, options).get(
    "/viewer.js",
    { hidden: true, summary: "The documentation's viewer" },
    ({ req }) => viewerScript(req),
  );
}

/** As `docs`, but the browser loads RapiDoc from `viewerUrl`, and the component does not carry it. */
export function linkedDocs(viewerUrl: string, options: DocsOptions = {}): App {
  return pageAndDocument(() => viewerUrl, options);
}
