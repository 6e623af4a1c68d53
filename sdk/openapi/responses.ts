import { PROBLEM_MEDIA_TYPE } from "../core/errors.ts";
import { statusTitle } from "../core/status.ts";
import type { Schema } from "../inputs/standard-schema.ts";
import type { FlatRoute } from "../router/flatten.ts";
import { type Components, componentReference } from "./components.ts";
import type { Content, Operation } from "./types.ts";

function jsonContent(schema: Schema | undefined, status: number, components: Components): Content | undefined {
  const json = schema && status !== 204 && status !== 304 && components.of(schema, "output");
  const hasBody = json && JSON.stringify(json.not) !== "{}";
  return hasBody ? { "application/json": { schema: components.publish(json) } } : undefined;
}

function successContent({ spec }: FlatRoute, components: Components): Content | undefined {
  const { returns, events, produces = events && "text/event-stream", status = 200 } = spec;
  const json = jsonContent(returns, status, components);
  if (!produces) return json;
  const isText = produces.startsWith("text/");
  // OpenAPI has no word before 3.2 for the events of a stream, so the schema of their data is an extension.
  const schema = components.publish({ type: "string", format: isText ? undefined : "binary" });
  const data = events && { "x-event-data": components.publish(components.of(events, "output")) };
  const typed = /[/+]json$/.test(produces) && json?.["application/json"];
  return typed ? { [produces]: typed } : { ...json, [produces]: { schema, ...data } };
}

function describeStatus(status: number): string {
  const title = statusTitle(status);
  if (status !== 200 && title !== "Error") return title;
  return status < 300 ? "Success" : `Status ${status}`;
}

export function responsesOf(route: FlatRoute, components: Components): Operation["responses"] {
  const { status = 200, responses = {} } = route.spec;
  const unlessHead = (content: () => Content | undefined): Content | undefined =>
    route.method === "HEAD" ? undefined : content();
  const errors = unlessHead(() =>
    route.errorFormat
      ? jsonContent(route.errorFormat.schema, 400, components)
      : { [PROBLEM_MEDIA_TYPE]: { schema: components.publish(componentReference("ProblemDetails")) } },
  );
  const others = Object.entries(responses).map(([code, schema]) => {
    const own = unlessHead(() => jsonContent(schema, Number(code), components));
    // The SDK, a middleware or a `guard` may answer with the same status, and its media type tells it apart.
    const content = Number(code) >= 400 && errors ? { ...own, ...errors, ...own } : own;
    const { description = describeStatus(Number(code)) } = components.resolve(components.of(schema, "output"));
    return [code, { description, content }];
  });
  return {
    [status]: { description: describeStatus(status), content: unlessHead(() => successContent(route, components)) },
    ...Object.fromEntries(others),
    "4XX": { description: "Client Error", content: errors },
    "5XX": { description: "Server Error", content: errors },
  };
}
