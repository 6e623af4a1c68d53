import { stringify } from "../core/json.ts";
import { type FlatRoute, flatten } from "../router/flatten.ts";
import type { Segment } from "../router/pattern.ts";
import type { App } from "../router/routes.ts";
import { requestBodyOf } from "./bodies.ts";
import { Components } from "./components.ts";
import { defaultSummary, defaultTag, operationIds, unusedName } from "./names.ts";
import { parametersOf } from "./parameters.ts";
import { PROBLEM_DETAILS } from "./problem-schema.ts";
import { responsesOf } from "./responses.ts";
import { schemasOf } from "./route-schemas.ts";
import type { OpenApiDocument, OpenApiOptions, Operation, PackageInfo, SecurityScheme } from "./types.ts";

function infoOf({ name, version, description, license }: PackageInfo): OpenApiDocument["info"] {
  const isSpdxId = /^[\w.-]+$/.test(license ?? "") && !/^(?:unlicensed|proprietary)$/i.test(license ?? "");
  const url = isSpdxId ? `https://spdx.org/licenses/${license}.html` : undefined;
  return {
    title: name,
    version,
    description: description || undefined,
    license: license ? { name: license, url } : undefined,
  };
}

function formatPath(segments: readonly Segment[], parameter: (name: string) => string): string {
  const spell = ({ around, names }: Segment): string =>
    around.reduce((before, text, at) => before + parameter(names[at - 1] as string) + text);
  return `/${segments.map(spell).join("/")}`;
}

/** The sets of credentials that get through the middleware in front of a route. Adds their schemes to `schemes`. */
function securityOf({ middleware }: FlatRoute, schemes: Map<string, SecurityScheme>): Operation["security"] {
  let alternatives: Operation["security"] = [{}];
  for (const { security } of middleware) {
    if (!security) continue;
    const isOther = (name: string): boolean =>
      schemes.has(name) && stringify(schemes.get(name)) !== stringify(security.scheme);
    const name = unusedName(security.name.replace(/[^\w.-]/g, "_"), isOther);
    schemes.set(name, security.scheme);
    alternatives = [
      ...alternatives.map((others) => ({ ...others, [name]: [] })),
      ...(security.optional ? alternatives : []),
    ];
  }
  const distinct = new Map(alternatives.map((one) => [Object.keys(one).sort().join(), one]));
  return distinct.size === 1 && distinct.has("") ? [] : [...distinct.values()];
}

/**
 * The OpenAPI document of an app's routes. It runs on Node, not in a component.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { openapi } from "mik-sdk/openapi";
 *
 * const app = routes().get("/", () => ok({ up: true }));
 * console.log(openapi(app, { info: { name: "shop", version: "1.0.0" } }).paths);
 * ```
 */
export function openapi(app: App, { info, version = "3.0" }: OpenApiOptions): OpenApiDocument {
  if (version !== "3.0" && version !== "3.1")
    throw new RangeError(`The OpenAPI version must be 3.0 or 3.1, not ${version}`);
  const routes = flatten(app).routes.filter(({ spec }) => !spec.hidden);
  const ids = operationIds(routes, info.name);
  const components = new Components(routes.flatMap(schemasOf), { ProblemDetails: PROBLEM_DETAILS }, version);
  const schemes = new Map<string, SecurityScheme>();
  // OpenAPI allows one spelling of the parameters of a path, whatever the method.
  const templates = new Map<string, readonly Segment[]>();
  const paths: OpenApiDocument["paths"] = {};

  for (const route of routes) {
    const { spec, segments } = route;
    const outline = formatPath(segments, () => "{}");
    const template = templates.get(outline) ?? segments;
    templates.set(outline, template);
    const path = formatPath(template, (name) => `{${name}}`);
    const method = route.method.toLowerCase();
    paths[path] ??= {};
    // `{name}` and `{*name}` look alike in the document, and the router prefers the first.
    if (paths[path][method] && segments.at(-1)?.kind === "remainder") continue;
    const parameters = parametersOf(route, template, components);
    paths[path][method] = {
      operationId: ids.get(route) as string,
      tags: [...(spec.tags ?? [defaultTag(route)])],
      summary: spec.summary || defaultSummary(route),
      description: spec.description,
      deprecated: spec.deprecated || undefined,
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody: requestBodyOf(route, components),
      responses: responsesOf(route, components),
      security: securityOf(route, schemes),
      ...Object.fromEntries(Object.entries(spec).filter(([key]) => key.startsWith("x-"))),
    };
  }

  const document: OpenApiDocument = {
    openapi: version === "3.0" ? "3.0.3" : "3.1.0",
    info: infoOf(info),
    servers: [{ url: "/", description: "Wherever this WASI HTTP component is served" }],
    paths,
    components: {
      schemas: components.used(),
      securitySchemes: schemes.size > 0 ? Object.fromEntries(schemes) : undefined,
    },
  };
  // Plain JSON, with no undefined member and no part shared with another.
  return JSON.parse(stringify(document));
}
