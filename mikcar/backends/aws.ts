import { ConfigError, type ServiceError } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";
import { backendTimeout, httpFailure, outOfReach, refusedBy } from "./failures.ts";
import { checkEndpoint, type UrlOptions } from "./url.ts";

export const AWS_OPTIONS = ["endpoint", "region", "access_key_id", "secret_access_key"] as const;

export interface AwsClientConfig {
  region: string;
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
  maxAttempts: number;
  requestHandler: { connectionTimeout: number; socketTimeout: number; httpAgent: Sockets; httpsAgent: Sockets };
}

type Sockets = { maxSockets: number };

function keysFrom(options: UrlOptions<(typeof AWS_OPTIONS)[number]>, env: ServiceContext["env"]) {
  const fromEnv = Boolean(env.AWS_ACCESS_KEY_ID);
  const accessKeyId = env.AWS_ACCESS_KEY_ID || options.access_key_id;
  const secretAccessKey = env.AWS_SECRET_ACCESS_KEY || options.secret_access_key;
  // With none, the SDK looks for a profile or a role.
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey) throw new ConfigError("AWS needs both an access key id and its secret key");
  return { accessKeyId, secretAccessKey, sessionToken: (fromEnv && env.AWS_SESSION_TOKEN) || undefined };
}

/** The environment's keys win over the URL's. */
export function awsClientConfig(
  region: string | undefined,
  options: UrlOptions<(typeof AWS_OPTIONS)[number]>,
  { env, settings }: ServiceContext,
): AwsClientConfig {
  const timeout = backendTimeout(settings);
  // The default of 50 would let that many slow downloads block every other request.
  const sockets = { maxSockets: Number.POSITIVE_INFINITY };
  return {
    region: region || env.AWS_REGION || env.AWS_DEFAULT_REGION || "us-east-1",
    endpoint: checkEndpoint(options.endpoint ?? (env.AWS_ENDPOINT_URL || undefined)),
    credentials: keysFrom(options, env),
    maxAttempts: 2,
    requestHandler: { connectionTimeout: timeout, socketTimeout: timeout, httpAgent: sockets, httpsAgent: sockets },
  };
}

export const awsErrorName = (error: unknown): string => (error as Error).name;

export function awsFailure(system: string, error: unknown): ServiceError {
  const name = awsErrorName(error);
  if (name === "CredentialsProviderError") return refusedBy(system, error);
  // AWS reports these with a 400.
  if (name === "ThrottlingException" || name === "RequestTimeout") return outOfReach(system, error);
  return httpFailure(system, (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode, error);
}
