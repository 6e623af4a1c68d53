import { openFolder } from "#static-files";
import type { HttpRequest } from "../../core/request.ts";
import type { HttpResponse } from "../../core/response.ts";
import { bytes, redirect } from "../../core/responses.ts";
import { percentDecode } from "../../core/url-encoded.ts";
import { compose } from "../../router/chain.ts";
import type { FlatRoute, Unmatched } from "../../router/flatten.ts";
import { rawParameters } from "../../router/pattern.ts";
import type { App } from "../../router/routes.ts";
import { longestPrefix, nodeAt, type Tree } from "../../router/tree.ts";
import { preferredCoding } from "../content-coding.ts";
import { unlessCurrent } from "../not-modified.ts";
import type { StaticFile } from "./folder.ts";
import { hasHashedName } from "./hashed-name.ts";

/** The options of `staticFiles`. */
export interface StaticFilesOptions {
  /** A file of the folder, such as `index.html`, for a browser that asks for a page that only the front end knows. */
  fallback?: string | undefined;
  /** Matches the paths in the folder that browsers may keep for a year. Default: names with a bundler's hash. */
  immutable?: RegExp | false | undefined;
}

/** A missing file of these kinds is a 404, even for a browser that asks for it as a page. */
const ASSET = /\.(?:[cm]?js|css|map|json|wasm|txt|xml|pdf|ico|png|jpe?g|gif|svg|webp|avif|woff2?|[ot]tf|mp[34]|webm)$/i;

function respond(file: StaticFile, req: HttpRequest, isImmutable: boolean, varies: string[] = []): HttpResponse {
  // A client that asks for a part counts in the bytes of the file itself.
  const coding = req.header("range") === undefined ? preferredCoding(req, file.codings) : undefined;
  const tag = `"${file.version}${coding ? `-${coding}` : ""}"`;
  const headers = {
    etag: tag,
    "cache-control": isImmutable ? "public, max-age=31536000, immutable" : "no-cache",
    "content-encoding": coding,
    vary: [...varies, ...(file.codings.length > 0 ? ["Accept-Encoding"] : [])].join(", ") || undefined,
    "x-content-type-options": "nosniff",
  };
  return unlessCurrent(bytes(file.content(coding), { contentType: file.contentType, headers }), tag, req);
}

/** A script's call accepts anything. Only a browser that is opening a page names HTML. */
function wantsPage(req: HttpRequest): boolean {
  return /\btext\/html\b/i.test(req.headerAll("accept").join()) && req.accepts("html");
}

/** The first segment of each route below the mount. Whatever begins with one of these is the API's to refuse. */
function apiSegments(mount: FlatRoute["segments"], routes: readonly FlatRoute[]): Set<string> {
  const isBelow = ({ segments }: FlatRoute): boolean =>
    mount.every(({ kind, text }, at) => kind !== "literal" || segments[at]?.text === text);
  const next = routes.filter(isBelow).map(({ segments }) => segments[mount.length]);
  return new Set(next.flatMap((segment) => (segment?.kind === "literal" ? segment.text : [])));
}

/**
 * Serves a folder, such as a built front end, for each GET and HEAD that no route takes. `folder` is relative to the
 * project. A build embeds it in the component, with gzip and Brotli forms; `mik dev` and tests read it from disk.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { staticFiles } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .get("/api/health", () => ok({ status: "ok" }))
 *   .mount("/", staticFiles("./public", { fallback: "index.html" }));
 * ```
 */
export function staticFiles(folder: string, options: StaticFilesOptions = {}): App {
  if (typeof folder !== "string" || folder === "") throw new TypeError("staticFiles needs the path of a folder");
  const { immutable } = options;
  const fallback = options.fallback?.replace(/^\.?\//, "");
  const files = openFolder(folder, fallback);
  const isImmutable = (path: string): boolean =>
    immutable === undefined ? hasHashedName(path) : immutable !== false && path.search(immutable) >= 0;

  function answerFor(req: HttpRequest, names: string[], isApi: boolean): (() => HttpResponse) | undefined {
    const path = names.join("/");
    const hasSlash = req.path.endsWith("/");
    const file = hasSlash || path === "" ? undefined : files.find(path);
    if (file) return () => respond(file, req, isImmutable(path));
    const index = files.find([...names, "index.html"].join("/"));
    if (index && hasSlash) return () => respond(index, req, false);
    if (index) {
      // The page's relative links need the slash. This form holds behind a proxy, and cannot name another host.
      const query = req.queryString && `?${req.queryString}`;
      return () => redirect(`./${req.path.slice(req.path.lastIndexOf("/") + 1)}/${query}`, 301);
    }
    if (fallback === undefined || isApi || ASSET.test(path) || !wantsPage(req)) return undefined;
    const page = files.find(fallback);
    if (!page) throw new Error(`staticFiles cannot find its fallback, ${fallback}, in ${folder}`);
    return () => respond(page, req, false, ["Accept"]);
  }

  const unmatched: Unmatched = (group, routes) => {
    const mount = group.segments;
    const api = apiSegments(mount, routes);
    const prefix: Tree<true> = {};
    nodeAt(prefix, mount).value = true;
    return (context, pieces) => {
      const { req } = context;
      if ((req.method !== "GET" && req.method !== "HEAD") || pieces[0] !== "") return undefined;
      if (!longestPrefix(prefix, pieces, 1)) return undefined;
      const names = pieces.slice(mount.length + 1).map((piece) => percentDecode(piece) ?? "");
      if (names.some((name) => /^\.|^$|[/\\\0]/.test(name))) return undefined;
      let answer: (() => HttpResponse) | undefined;
      try {
        answer = answerFor(req, names, api.has(names[0] as string));
      } catch (error) {
        answer = () => {
          throw error;
        };
      }
      if (!answer) return undefined;
      for (const [name, text] of Object.entries(rawParameters(mount, pieces)))
        context.path[name] = percentDecode(text) ?? text;
      return compose(group, answer)(context);
    };
  };
  return { "~routes": { declarations: [], unmatched } };
}
