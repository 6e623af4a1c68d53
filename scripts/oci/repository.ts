import { UserError } from "../terminal.ts";
import type { Blob } from "./artefact.ts";
import { describeFailure, send } from "./http.ts";
import { HOW_TO_LOG_IN, logIn } from "./login.ts";
import { type Reference, registryUrl } from "./reference.ts";

/** The push half of the OCI distribution specification, for one repository. */
export class Repository {
  readonly #reference: Reference;
  readonly #base: URL;
  #authorization: string | undefined;

  constructor(reference: Reference, insecure: boolean) {
    this.#reference = reference;
    this.#base = new URL(`/v2/${reference.repository}/`, registryUrl(reference, insecure));
  }

  async #call(method: string, path: string | URL, type?: string, body?: Uint8Array): Promise<Response> {
    const url = new URL(path, this.#base);
    // An upload may be directed to other storage, which must not see the login.
    const isRegistry = url.origin === this.#base.origin;
    const attempt = () => {
      const authorization = isRegistry ? this.#authorization : undefined;
      const headers = { ...(authorization && { authorization }), ...(type && { "content-type": type }) };
      return send(url, { method, headers, body });
    };
    const first = await attempt();
    if (first.status !== 401 || !isRegistry) return first;
    await first.body?.cancel();
    this.#authorization = await logIn(first.headers.get("www-authenticate") ?? "", this.#reference, this.#base);
    return attempt();
  }

  async #expect(status: number, response: Response): Promise<Response> {
    if (response.status === status) return response;
    const advice = response.status === 401 || response.status === 403 ? ` ${HOW_TO_LOG_IN}` : "";
    const { registry, repository } = this.#reference;
    throw new UserError(`${registry} refused the push to ${repository} (${await describeFailure(response)}).${advice}`);
  }

  async has({ digest }: Blob): Promise<boolean> {
    return (await this.#call("HEAD", `blobs/${digest}`)).ok;
  }

  async upload({ digest, bytes }: Blob): Promise<void> {
    const session = await this.#expect(202, await this.#call("POST", "blobs/uploads/"));
    const location = session.headers.get("location");
    if (!location) throw new UserError(`${this.#reference.registry} gave no place to upload to.`);
    const target = new URL(location, session.url);
    // The registry's own query must come back byte for byte.
    target.search += `${target.search ? "&" : ""}digest=${encodeURIComponent(digest)}`;
    await this.#expect(201, await this.#call("PUT", target, "application/octet-stream", bytes));
  }

  async tag({ mediaType, bytes }: Blob): Promise<void> {
    await this.#expect(201, await this.#call("PUT", `manifests/${this.#reference.tag}`, mediaType, bytes));
  }
}
