import { Problem } from "../core/problem.ts";
import type { HttpRequest } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import { ok, text } from "../core/responses.ts";
import { programFault } from "../sql/errors.ts";
import type { Page } from "../sql/page.ts";
import { toCsv } from "./csv.ts";
import { isFetched, mostRows } from "./include.ts";
import type { Model } from "./model.ts";
import type { Query } from "./query.ts";
import type { Resource } from "./resource.ts";

const single = "application/vnd.pgrst.object+json";
const offered = ["application/json", single, "application/vnd.pgrst.array+json", "text/csv"] as const;

/** A problem that also has the members of PostgREST's errors. */
function refuse(status: number, code: string, message: string, details: string, contentRange?: string): never {
  const headers = contentRange ? { "content-range": contentRange } : undefined;
  throw new Problem({ status, detail: message, meta: { code, message, details, hint: null }, headers });
}

/** The rows that both the `Range` header and the parameters ask for. Like `maxLimit` on PostgREST, ours cuts a range. */
function withRange<Params>(
  query: Query<Params>,
  range: string | undefined,
  hasLimit: boolean,
  model: Model,
): Query<Params> {
  const [, from, to] = /^\s*(?:items=)?(\d{1,15})-(\d{0,15})\s*$/.exec(range ?? "") ?? [];
  // HTTP has a server ignore a range that it does not understand.
  if (from === undefined || query.after || query.before) return query;
  const { offset: skipped = 0 } = query;
  const offset = Math.max(+from, skipped);
  const asked = Math.min(
    to ? +to + 1 : Number.POSITIVE_INFINITY,
    hasLimit ? skipped + query.limit : Number.POSITIVE_INFINITY,
  );
  if (asked <= offset) refuse(416, "PGRST103", "Requested range not satisfiable", "The range holds no rows.");
  const ranged = { ...query, offset, limit: Math.min(asked - offset, to || hasLimit ? model.maxLimit : query.limit) };
  if (query.include && mostRows(ranged as Query, model) > model.limits.rows) {
    refuse(
      416,
      "PGRST103",
      "Requested range not satisfiable",
      `With its includes it can be more than ${model.limits.rows} rows.`,
    );
  }
  return ranged;
}

/**
 * Answers as PostgREST does, which is what Supabase's client expects: a bare list with `Content-Range`, one object for
 * `.single()`, or CSV. It heeds the headers `Range` and `Prefer: count=exact`, and gives `load` the query with them.
 *
 * @example
 * ```ts
 * import { routes } from "mik-sdk";
 * import { postgrest, postgrestResponse, resource } from "mik-sdk/query";
 * import { db } from "mik-sdk/sidecar";
 *
 * const users = resource("users", { syntax: postgrest, fields: { id: "int", name: "string" } });
 *
 * export default routes().get("/rest/v1/users", { query: users }, (context) =>
 *   postgrestResponse(users, context, (query) => db.page(users, query)),
 * );
 * ```
 */
export async function postgrestResponse<Row, Params>(
  resource: Resource<Row, Params>,
  { req, query: parsed }: { readonly req: HttpRequest; readonly query: Query<Params> },
  load: (query: Query<Params>) => Promise<Page<object>>,
): Promise<HttpResponse<never>> {
  const model = (resource as unknown as { "~model": Model })["~model"];
  if (!Array.isArray(parsed?.filter)) programFault("postgrestResponse", "needs the resource as the route's query");
  // `;nulls=stripped` is the only parameter that these types have.
  const accept = req.header("accept") ?? "";
  const type =
    offered.find((known) => accept.startsWith(`${known};`)) ??
    req.accepts(offered) ??
    refuse(406, "PGRST107", "None of these media types are available", `Available: ${offered.join(", ")}`);
  const prefer = req.headerAll("prefer").join();
  const counting = /\bcount=(exact|planned|estimated)\b/.exec(prefer)?.[0];
  if (counting && !model.names.count) refuse(400, "PGRST122", "Counting is switched off here", counting);

  const hasLimit = [model.names.limit, model.names.pageSize].some((name) => name && req.query(name));
  const ranged = withRange(parsed, req.header("range"), hasLimit, model);
  const query = { ...ranged, count: parsed.count || !!counting };
  const { data, meta } = await load(query);

  const { offset = 0 } = query;
  const { total } = meta;
  // After a cursor, nobody knows how many rows came before.
  const span = data.length && !query.after && !query.before ? `${offset}-${offset + data.length - 1}` : "*";
  const contentRange = `${span}/${total ?? "*"}`;
  if (total !== undefined && offset > total) {
    const details = `An offset of ${offset} was requested, but there are only ${total} rows.`;
    refuse(416, "PGRST103", "Requested range not satisfiable", details, contentRange);
  }
  const status = total !== undefined && data.length < total ? 206 : 200;
  const headers = { "content-range": contentRange, vary: "accept, prefer, range" };
  const typed = (contentType: string) => ({
    status,
    headers: { ...headers, "content-type": `${contentType}; charset=utf-8` },
  });

  if (type === "text/csv") {
    const included = query.include?.filter(isFetched).map(({ name }) => name) ?? [];
    const columns = data[0] ? Object.keys(data[0]) : [...(query.fields ?? model.defaultFields), ...included];
    return text(toCsv(columns, data), typed(type));
  }
  const rows = accept.includes("nulls=stripped")
    ? JSON.parse(JSON.stringify(data, (_, value) => value ?? undefined))
    : data;
  if (type !== single) return ok(rows, { status, headers }) as HttpResponse<never>;
  // A default limit of 1 must not make one row out of many.
  const isCut = meta.has_next && ranged === parsed && !hasLimit;
  if (data.length !== 1 || isCut) {
    const details = `The result contains ${isCut ? "more than " : ""}${data.length} rows`;
    refuse(406, "PGRST116", "JSON object requested, multiple (or no) rows returned", details);
  }
  return ok(rows[0], typed(type)) as HttpResponse<never>;
}
