import { PROBLEM_MEDIA_TYPE } from "../core/errors.ts";
import { stringify } from "../core/json.ts";
import type { ProblemDetails } from "../core/problem.ts";
import type { HttpResponse } from "../core/response.ts";
import { projector } from "../inputs/project.ts";
import type { Schema } from "../inputs/standard-schema.ts";
import type { ErrorFormatter, RequestContext } from "./types.ts";

/** With this, no served route has an error format. See endpoint.ts. */
declare const MIK_WITHOUT_SCHEMAS: true | undefined;

/** An app's own body for errors, in place of RFC 7807's. */
export interface ErrorFormat {
  schema: Schema;
  /** Rewrites a problem response, and leaves any other as it is. */
  apply(response: HttpResponse, context: RequestContext): HttpResponse;
}

export function toErrorFormat(schema: Schema, format: ErrorFormatter<unknown>): ErrorFormat {
  const project = typeof MIK_WITHOUT_SCHEMAS === "undefined" ? projector(schema) : undefined;
  return {
    schema,
    apply(response, context) {
      if (response.status < 400 || response.header("content-type") !== PROBLEM_MEDIA_TYPE) return response;
      const text = response.body;
      if (typeof text !== "string") return response;
      const { status = response.status, body } = format(JSON.parse(text) as ProblemDetails, context);
      return response
        .withStatus(status)
        .withHeaders({ "content-type": "application/json" })
        .withBody(stringify(project?.(body)));
    },
  };
}
