// The names that a route gets when its spec gives none.
import type { FlatRoute } from "../router/flatten.ts";

/** `base`, or else the first of `base2`, `base3`, ... that is free. */
export function unusedName(base: string, isTaken: (name: string) => boolean): string {
  let name = base;
  for (let number = 2; isTaken(name); number++) name = `${base}${number}`;
  return name;
}

function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function identifier(text: string): string {
  return text.replace(/\W+/g, "_").replace(/^_|_$/g, "");
}

/** Such as `get_users_by_id`. Letters outside ASCII are spelled by their codes, so that they still tell paths apart. */
function nameFromPath({ method, segments }: FlatRoute): string {
  const spell = (text: string): string => text.replace(/[^\0-~]/g, (letter) => `u${letter.charCodeAt(0).toString(16)}`);
  const words = segments.map(({ kind, text }) => (kind === "literal" ? spell(text) : `by_${text}`));
  return identifier([method.toLowerCase(), ...(words.length > 0 ? words : ["root"])].join("_"));
}

/** Such as `GetUsersById`. */
export function typeName(route: FlatRoute): string {
  return nameFromPath(route).split("_").map(capitalize).join("");
}

function handlerName({ handler }: FlatRoute): string {
  return identifier(handler.name.replace(/^(?:bound )+/, ""));
}

/** A unique id for each route. Of routes that would share one, the first declared keeps it. */
export function operationIds(routes: readonly FlatRoute[], packageName: string): Map<FlatRoute, string> {
  const prefix = identifier(packageName) || "service";
  const owners = new Map<string, FlatRoute>();
  for (const route of routes) {
    const { operationId } = route.spec;
    if (operationId === undefined) continue;
    const owner = owners.get(operationId) ?? route;
    // One declaration may stand at several paths.
    if (owner.handler !== route.handler) {
      const both = `${owner.method} ${owner.path} and ${route.method} ${route.path}`;
      throw new TypeError(`The routes ${both} have the same operationId, ${JSON.stringify(operationId)}`);
    }
    owners.set(operationId, owner);
  }
  for (const route of routes) {
    const name = route.spec.operationId === undefined && handlerName(route);
    if (name && !owners.has(`${prefix}.${name}`)) owners.set(`${prefix}.${name}`, route);
  }
  const ids = new Map([...owners].map(([id, route]) => [route, id]));
  for (const route of routes.filter((one) => !ids.has(one))) {
    const id = unusedName(`${prefix}.${nameFromPath(route)}`, (name) => owners.has(name));
    owners.set(id, route);
    ids.set(route, id);
  }
  return ids;
}

/** `listUsers` gives "List users". */
export function defaultSummary(route: FlatRoute): string {
  const words = handlerName(route)
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ");
  return capitalize(words.toLowerCase()) || `${route.method} ${route.path}`;
}

/** From the first literal segment that is not `api` or a version. */
export function defaultTag({ segments }: FlatRoute): string {
  const named = segments.find(({ kind, text }) => kind === "literal" && !/^(?:api|v\d[\d.]*)$/i.test(text));
  return named?.text.split(/[-_]/).map(capitalize).join(" ").trim() || "Default";
}
