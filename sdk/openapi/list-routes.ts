import type { Method } from "../core/request.ts";
import { flatten } from "../router/flatten.ts";
import type { App } from "../router/routes.ts";
import { operationIds } from "./names.ts";

export interface ListedRoute {
  method: Method;
  path: string;
  summary?: string;
  operationId: string;
}

/** Every route, hidden ones too, in the order declared. */
export function listRoutes(app: App, packageName: string): ListedRoute[] {
  const { routes } = flatten(app);
  const hidden = routes.filter(({ spec }) => spec.hidden);
  const shown = routes.filter(({ spec }) => !spec.hidden);
  const ids = new Map([...operationIds(shown, packageName), ...operationIds(hidden, packageName)]);
  return routes.map((route) => ({
    method: route.method,
    path: route.path,
    ...(route.spec.summary === undefined ? {} : { summary: route.spec.summary }),
    operationId: ids.get(route) as string,
  }));
}

/** Where the app serves its `docs()` page, if it does. */
export function docsPathOf(app: App): string | undefined {
  return flatten(app).routes.find(({ spec }) => spec["x-mik-docs"])?.path;
}
