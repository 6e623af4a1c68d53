import type { DescribeSecretResponse } from "@aws-sdk/client-secrets-manager";
import { AWS_OPTIONS, awsClientConfig, awsErrorName, awsFailure } from "../backends/aws.ts";
import { parseBackendUrl } from "../backends/url.ts";
import { loadDriver } from "../core/drivers.ts";
import { badRequest, messageOf } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";
import type { SecretInfo, SecretsBackend, SecretWrite, WriteOutcome } from "./backend.ts";
import { secretText } from "./remote.ts";

const SYSTEM = "AWS Secrets Manager";
const DRIVER = "@aws-sdk/client-secrets-manager";

function fail(error: unknown): never {
  throw awsFailure(SYSTEM, error);
}

/** A secret in its recovery window counts as gone. */
function ifMissing(error: unknown): undefined {
  const name = awsErrorName(error);
  const isDeleted = name === "InvalidRequestException" && /delet/i.test(messageOf(error));
  return name === "ResourceNotFoundException" || isDeleted ? undefined : fail(error);
}

/** Without a colon a name cannot be an ARN, which could reach into another account. */
function checked(name: string): string {
  if (/^[\w/+=.@-]+$/.test(name)) return name;
  throw badRequest(`In ${SYSTEM}, a name holds only letters, digits and / _ + = . @ -`);
}

const currentVersion = (stages: DescribeSecretResponse["VersionIdsToStages"] = {}) =>
  Object.keys(stages).find((version) => stages[version]?.includes("AWSCURRENT"));

export async function awsSecrets(url: string, context: ServiceContext): Promise<SecretsBackend> {
  const { host: region, options } = parseBackendUrl(url, AWS_OPTIONS);
  const config = awsClientConfig(options.region ?? region, options, context);
  const { SecretsManager } = await loadDriver<typeof import("@aws-sdk/client-secrets-manager")>(DRIVER, SYSTEM);
  const client = new SecretsManager(config);

  const describe = (SecretId: string) => client.describeSecret({ SecretId }).catch(ifMissing);

  async function write(name: string, request: SecretWrite): Promise<WriteOutcome> {
    const { value: SecretString, labels, mode } = request;
    const SecretId = checked(name);
    if (SecretString === "") throw badRequest(`${SYSTEM} cannot hold an empty value`);
    const Tags = Object.entries(labels).map(([Key, Value]) => ({ Key, Value }));
    const old = await describe(SecretId);
    const exists = old !== undefined && !old.DeletedDate;
    if (exists && mode === "create") return "exists";
    if (!exists && mode === "update") return "missing";
    try {
      if (!old) await client.createSecret({ Name: name, SecretString, Tags: Tags.length > 0 ? Tags : undefined });
      else if (exists) await client.putSecretValue({ SecretId, SecretString });
      else {
        // The name stays taken during the recovery window, so the deleted secret is brought back and rewritten.
        await client.restoreSecret({ SecretId });
        await client.putSecretValue({ SecretId, SecretString });
        const TagKeys = (old.Tags ?? []).flatMap(({ Key }) => (Key && !Key.startsWith("aws:") ? [Key] : []));
        if (TagKeys.length > 0) await client.untagResource({ SecretId, TagKeys });
        if (Tags.length > 0) await client.tagResource({ SecretId, Tags });
      }
      return exists ? "updated" : "created";
    } catch (error) {
      if (awsErrorName(error) !== "ResourceExistsException" || old) fail(error);
      if (mode === "create") return "exists";
      await client.putSecretValue({ SecretId, SecretString }).catch(fail);
      return "updated";
    }
  }

  async function list(prefix: string): Promise<SecretInfo[]> {
    const found: SecretInfo[] = [];
    const Filters = prefix ? [{ Key: "name" as const, Values: [checked(prefix)] }] : undefined;
    let NextToken: string | undefined;
    do {
      const page = await client.listSecrets({ Filters, MaxResults: 100, NextToken }).catch(fail);
      for (const { Name: name, DeletedDate, ...entry } of page.SecretList ?? []) {
        if (!name?.startsWith(prefix) || DeletedDate) continue;
        const version = currentVersion(entry.SecretVersionsToStages);
        found.push({ name, version, created: entry.CreatedDate, updated: entry.LastChangedDate });
      }
      NextToken = page.NextToken;
    } while (NextToken);
    return found;
  }

  /** A policy that allows only GetSecretValue is common, and enough to read. */
  const unlessDenied = (error: unknown) =>
    awsErrorName(error) === "AccessDeniedException" ? undefined : ifMissing(error);

  return {
    write,
    list,

    async get(name) {
      const SecretId = checked(name);
      const [secret, about] = await Promise.all([
        client.getSecretValue({ SecretId }).catch(ifMissing),
        client.describeSecret({ SecretId }).catch(unlessDenied),
      ]);
      if (!secret) return undefined;
      return {
        name,
        value: secret.SecretString ?? secretText(secret.SecretBinary ?? new Uint8Array()),
        version: secret.VersionId,
        created: about?.CreatedDate,
        updated: secret.CreatedDate,
        labels: Object.fromEntries((about?.Tags ?? []).map(({ Key, Value = "" }) => [Key, Value])),
      };
    },

    // Leaves AWS its default recovery window of 30 days.
    async delete(name) {
      const old = await describe(checked(name));
      if (!old || old.DeletedDate) return false;
      return (await client.deleteSecret({ SecretId: name }).catch(ifMissing)) !== undefined;
    },

    ready: () => client.describeSecret({ SecretId: "mikcar-ready" }).catch(unlessDenied),
    close: async () => client.destroy(),
  };
}
