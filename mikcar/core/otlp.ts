import { loadDriver } from "./drivers.ts";
import { ConfigError } from "./errors.ts";
import type { RequestSpan } from "./trace.ts";
import { redactUrl } from "./urls.ts";

export interface TraceExporter {
  record(span: RequestSpan): void;
  /** Sends what is still buffered. */
  close(): Promise<void>;
}

const PACKAGES = [
  "@opentelemetry/api",
  "@opentelemetry/resources",
  "@opentelemetry/sdk-trace-base",
  "@opentelemetry/exporter-trace-otlp-grpc",
];

/** Exports a server span for each request to an OTLP/gRPC collector. */
export async function openTraceExporter(endpoint: string, serviceName: string): Promise<TraceExporter> {
  const url = endpoint.includes("://") ? endpoint : `http://${endpoint}`;
  if (!URL.canParse(url) || !/^https?:/.test(url)) {
    throw new ConfigError(`The OTLP endpoint must look like http://localhost:4317, and is ${redactUrl(url)}`);
  }
  const load = <Module>(name: string) => loadDriver<Module>(`@opentelemetry/${name}`, "Trace export", PACKAGES);
  const api = await load<typeof import("@opentelemetry/api")>("api");
  const resources = await load<typeof import("@opentelemetry/resources")>("resources");
  const sdk = await load<typeof import("@opentelemetry/sdk-trace-base")>("sdk-trace-base");
  const grpc = await load<typeof import("@opentelemetry/exporter-trace-otlp-grpc")>("exporter-trace-otlp-grpc");

  const provider = new sdk.BasicTracerProvider({
    resource: resources.resourceFromAttributes({ "service.name": serviceName }),
    spanProcessors: [new sdk.BatchSpanProcessor(new grpc.OTLPTraceExporter({ url, timeoutMillis: 3000 }))],
  });
  const tracer = provider.getTracer("mikcar");

  return {
    record({ trace: { parent }, method, route, status, startedAt }) {
      if (route === "/health" || route === "/ready") return;
      const caller = parent && { ...parent, traceFlags: Number(parent.sampled), isRemote: true };
      const attributes = { "http.request.method": method, "http.route": route, "http.response.status_code": status };
      const span = tracer.startSpan(
        route ? `${method} ${route}` : method,
        { kind: api.SpanKind.SERVER, startTime: Date.now() - (performance.now() - startedAt), attributes },
        caller ? api.trace.setSpanContext(api.ROOT_CONTEXT, caller) : api.ROOT_CONTEXT,
      );
      if (status >= 500) span.setStatus({ code: api.SpanStatusCode.ERROR });
      span.end();
    },
    close: () => provider.shutdown(),
  };
}
