import { error, notFound } from "../core/errors.ts";
import { type FieldError, ValidationProblem } from "../core/problem.ts";
import type { HttpRequest, Method } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import { noContent } from "../core/responses.ts";
import { BAD_ESCAPE, percentDecode } from "../core/url-encoded.ts";
import type { SchemaOptimizer } from "../inputs/inputs.ts";
import { compose, type Step } from "./chain.ts";
import { endpoint } from "./endpoint.ts";
import { type Chain, type FlatRoute, flatten, type Group } from "./flatten.ts";
import { rawParameters, type Segment } from "./pattern.ts";
import type { App } from "./routes.ts";
import { collectMatches, longestPrefix, nodeAt, splitPath, type Tree } from "./tree.ts";
import type { Awaitable, RequestContext } from "./types.ts";

/** Answers any request, and never throws or rejects. */
export type Router = (request: HttpRequest) => Awaitable<HttpResponse>;

interface Target {
  route: FlatRoute;
  run: Step;
}

type Methods = Partial<Record<Method, Target>>;

const METHOD_ORDER: readonly Method[] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

function targetFor(matches: readonly Methods[], method: Method): Target | undefined {
  for (let index = 0; index < matches.length; index++) {
    const methods = matches[index] as Methods;
    const target = methods[method] ?? (method === "HEAD" ? methods.GET : undefined);
    if (target) return target;
  }
  return undefined;
}

/** Decodes the parameters into `context.path`, and gives what was wrong if any could not be. */
function readParameters(
  segments: readonly Segment[],
  pieces: readonly string[],
  context: RequestContext,
): FieldError[] | undefined {
  let errors: FieldError[] | undefined;
  const raw = rawParameters(segments, pieces);
  if (!context.req.path.includes("%")) {
    context.path = raw;
    return undefined;
  }
  for (const [field, text] of Object.entries(raw)) {
    const value = percentDecode(text);
    if (value === undefined) errors = [...(errors ?? []), { field, message: BAD_ESCAPE }];
    else context.path[field] = value;
  }
  return errors;
}

/** A browser sends no credentials with a preflight, so the chain stops at authentication, CORS aside. */
function preflightChain(chain: Chain): Chain {
  const { middleware } = chain;
  const firstAuth = middleware.findIndex(({ security }) => security);
  return {
    ...chain,
    middleware: middleware.filter(({ preflight }, at) => firstAuth < 0 || at < firstAuth || preflight),
  };
}

/** The answer for a known path that has no route for the method. */
function answerOtherMethod(
  matches: readonly Methods[],
  pieces: readonly string[],
  context: RequestContext,
): Awaitable<HttpResponse> {
  const { req } = context;
  const allowed = METHOD_ORDER.filter((method) => method === "OPTIONS" || targetFor(matches, method));
  const headers = { allow: allowed.join(", ") };
  const asked = req.method === "OPTIONS" ? req.header("access-control-request-method") : undefined;
  const method = allowed.find((one) => one === asked && one !== "OPTIONS") ?? (allowed[0] as Method);
  const { route } = targetFor(matches, method) as Target;
  readParameters(route.segments, pieces, context);
  const chain = asked === undefined ? route.group : preflightChain(route);
  if (req.method === "OPTIONS") return compose(chain, () => noContent({ headers }))(context);
  return compose(chain, () => error({ status: 405, detail: `This path allows ${headers.allow}`, headers }))(context);
}

/** Builds the route table. Throws if the routes contradict each other. */
export function createRouter(app: App, optimize?: SchemaOptimizer): Router {
  const { routes, groups } = flatten(app);
  const tree: Tree<Methods> = {};
  const literalPaths = new Map<string, Methods>();
  const groupTree: Tree<Group> = {};

  for (const group of groups) nodeAt(groupTree, group.segments).value ??= group;
  for (const route of routes) {
    const node = nodeAt(tree, route.segments);
    node.value ??= {};
    if (node.value[route.method]) throw new TypeError(`The route ${route.method} ${route.path} is declared twice`);
    node.value[route.method] = { route, run: compose(route, endpoint(route, optimize)) };
    if (!route.path.includes("{")) literalPaths.set(route.path, node.value);
  }
  const unmatched = groups.flatMap((group) => group.unmatched?.(group, routes) ?? []);

  return (req) => {
    const direct = literalPaths.get(req.path)?.[req.method];
    if (direct) return direct.run({ req, path: {}, route: direct.route.path });

    const pieces = splitPath(req.path);
    const matches: Methods[] = [];
    if (pieces[0] === "") collectMatches(tree, pieces, 1, matches);
    const target = targetFor(matches, req.method);
    const context: RequestContext = { req, path: {}, route: target?.route.path };
    if (target) {
      const errors = readParameters(target.route.segments, pieces, context);
      if (!errors) return target.run(context);
      return compose(target.route.group, () => {
        throw new ValidationProblem("Invalid path parameters", errors);
      })(context);
    }
    for (const answer of unmatched) {
      const response = answer(context, pieces);
      if (response) return response;
    }
    if (matches.length > 0) return answerOtherMethod(matches, pieces, context);
    const group = longestPrefix(groupTree, pieces, 1) as Group;
    readParameters(group.segments, pieces, context);
    return compose(group, group.notFound ?? (() => notFound("Route not found")))(context);
  };
}
