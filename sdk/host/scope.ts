import type { HttpRequest } from "../core/request.ts";
import type { App } from "../router/routes.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** What belongs to the request being served. */
export interface Scope {
  request: HttpRequest;
  /** The whole service. */
  app: App;
  /** The build is calling a component, and nothing of its pretend host may be kept. */
  isRehearsal?: boolean | undefined;
  /** On Node, stands in for the process's environment. */
  env?: Environment | undefined;
  /** On Node, takes log lines in place of stderr. */
  onLog?: ((line: string) => void) | undefined;
}
