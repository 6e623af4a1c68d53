import { isLoopback } from "../proxy.ts";
import { UsageError } from "../terminal.ts";

export interface Reference {
  /** Host and port, as written. */
  registry: string;
  repository: string;
  tag: string;
}

const REGISTRY = /^([a-z\d][a-z\d.-]*|\[[a-f\d:]+\])(:\d{1,5})?$/i;
const PATH_PART = /^[a-z\d]+(?:(?:\.|__?|-+)[a-z\d]+)*$/;
const TAG = /^\w[\w.-]{0,127}$/;

/** Reads `registry/repository[:tag]`. The registry must be named, so that nothing is published somewhere by default. */
export function parseReference(text: string): Reference {
  const refuse = (reason: string) =>
    new UsageError(`"${text}" is no reference such as registry.example.com/shop/api:1.0.0: ${reason}.`);
  const [registry = "", ...path] = text.replace(/^oci:\/\//, "").split("/");
  if (/^https?:$/.test(registry)) throw refuse("leave out the scheme, and pass --insecure for plain HTTP");
  if (path.length === 0 || !(/[.:]/.test(registry) || registry === "localhost")) throw refuse("it names no registry");
  if (!REGISTRY.test(registry) || !URL.canParse(`https://${registry}`)) throw refuse(`${registry} is no host`);
  if (text.includes("@")) throw refuse("a push takes a tag, not a digest");
  const [repository = "", tag = "latest", ...rest] = path.join("/").split(":");
  if (repository.length > 255 || !repository.split("/").every((part) => PATH_PART.test(part))) {
    throw refuse("a repository is up to 255 lower-case letters, digits and separators");
  }
  if (rest.length > 0 || !TAG.test(tag))
    throw refuse("a tag is up to 128 letters, digits, dots, dashes and underscores");
  return { registry: registry.toLowerCase(), repository, tag };
}

export const isDockerHub = (registry: string): boolean => /^(index\.|registry-1\.)?docker\.io$/.test(registry);

export function registryUrl({ registry }: Reference, insecure: boolean): URL {
  const secure = new URL(`https://${isDockerHub(registry) ? "registry-1.docker.io" : registry}`);
  return insecure || isLoopback(secure) ? new URL(`http://${registry}`) : secure;
}
