import { badRequest, ConfigError, ServiceError } from "./errors.ts";
import type { Route, Service } from "./service.ts";

export interface Match {
  service: Service;
  route: Route;
  /** The route's whole path, with its parameters unfilled. */
  template: string;
  params: ReadonlyMap<string, string>;
}

interface Entry extends Match {
  pattern: RegExp;
  /** A digit for each segment, which sorts literals before parameters before remainders. */
  rank: string;
}

const PARAMETER = /^\{(\*?)(\w+)\}$/;

function compile(service: Service, route: Route): Entry {
  const template = `${service.prefix ?? `/${service.name}`}${route.path}`.replace(/(?<=.)\/$/, "");
  if (!route.path.startsWith("/") || !template.startsWith("/")) {
    throw new ConfigError(`The prefix and the paths of the service ${service.name} must start with a slash`);
  }
  let rank = "";
  const parts = template.split("/").map((segment) => {
    const [, star, name] = PARAMETER.exec(segment) ?? [];
    rank += name ? (star ? "2" : "1") : "0";
    return name ? `(?<${name}>${star ? ".+" : "[^/]+"})` : segment.replace(/[^\w-]/g, "\\$&");
  });
  return { service, route, template, params: new Map(), rank, pattern: new RegExp(`^${parts.join("/")}$`) };
}

function decode(name: string, value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    throw badRequest(`The ${name} in the path is not percent-encoded UTF-8`);
  }
}

/** Gives the function that finds a request's route, or throws its 404 or 405. */
export function createRouter(services: readonly Service[]): (method: string, path: string) => Match {
  const entries = services.flatMap((service) => service.routes.map((route) => compile(service, route)));
  entries.sort((a, b) => a.rank.localeCompare(b.rank));

  const shapes = new Map<string, Entry>();
  const literals = new Map<string, Entry>();
  for (const entry of entries) {
    const shape = `${entry.route.method} ${entry.template.replace(/\{(\*?)\w+\}/g, "{$1}")}`;
    if (shapes.has(shape)) throw new ConfigError(`Two routes answer ${entry.route.method} ${entry.template}`);
    shapes.set(shape, entry);
    if (!/[12]/.test(entry.rank)) literals.set(shape, entry);
  }

  return (method, path) => {
    const literal = literals.get(`${method} ${path}`);
    if (literal) return literal;
    const candidates = entries.filter(({ pattern }) => pattern.test(path));
    const entry =
      candidates.find(({ route }) => route.method === method) ??
      candidates.find(({ route }) => method === "HEAD" && route.method === "GET" && !route.consumes);
    if (entry) {
      const groups = Object.entries(entry.pattern.exec(path)?.groups ?? {});
      return { ...entry, params: new Map(groups.map(([name, value]) => [name, decode(name, value)])) };
    }
    if (candidates.length === 0) {
      const names = services.flatMap(({ name, prefix }) => (prefix === "" ? [] : [prefix ?? `/${name}`]));
      throw new ServiceError(404, "NO_ROUTE", `No such route. This sidecar serves ${names.join(", ") || "the root"}`);
    }
    const allow = [...new Set(candidates.map(({ route }) => route.method))].join(", ");
    throw new ServiceError(405, "METHOD_NOT_ALLOWED", `This route takes ${allow}`, { headers: { allow } });
  };
}
