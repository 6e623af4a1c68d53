import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import type { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import type { FileMetadata, GetFilesOptions } from "@google-cloud/storage";
import { answeredInTime, backendTimeout } from "../backends/failures.ts";
import { googleFailure, googleStatus } from "../backends/google.ts";
import { checkEndpoint, parseBackendUrl } from "../backends/url.ts";
import { loadDriver } from "../core/drivers.ts";
import type { ServiceContext } from "../core/service.ts";
import type { ObjectInfo, StorageBackend, Upload } from "./backend.ts";
import { type BucketBackend, isFolderMarker, unquoted, withinFolder } from "./bucket.ts";
import { partsOf } from "./parts.ts";

const SYSTEM = "Google Cloud Storage";
/** An object up to this size goes in one request. */
const PART_SIZE = 1024 * 1024;
/** What one request of a resumable upload carries. */
const CHUNK_SIZE = 8 * PART_SIZE;
const MAX_PAGE = 1000;

const UPLOAD = { contentType: "application/octet-stream", validation: false };

const infoOf = (path: string, { size, updated, etag }: FileMetadata): ObjectInfo => ({
  path,
  size: Number(size ?? 0),
  modified: new Date(updated ?? 0),
  etag: unquoted(etag),
});

export async function gcsStorage(url: string, { settings }: ServiceContext): Promise<StorageBackend> {
  const { host, path: folder, options } = parseBackendUrl(url, ["endpoint"]);
  const apiEndpoint = checkEndpoint(options.endpoint);
  const timeout = backendTimeout(settings);
  const { Storage } = await loadDriver<typeof import("@google-cloud/storage")>("@google-cloud/storage", SYSTEM);
  // With a project named, the driver does not go looking for one. Nothing here uses it.
  const storage = new Storage({ apiEndpoint, projectId: "mikcar", timeout, retryOptions: { autoRetry: false } });
  const bucket = storage.bucket(host);

  const answer = <T>(work: Promise<T>, patience = timeout): Promise<T> =>
    answeredInTime(SYSTEM, patience, work).catch((error) => Promise.reject(googleFailure(SYSTEM, error)));
  const ifFound = <T>(work: Promise<T>) =>
    answer(work.catch((error) => (googleStatus(error) === 404 ? undefined : Promise.reject(error))));

  async function put(path: string, upload: Upload): Promise<void> {
    const file = bucket.file(path);
    let sink: Writable | undefined;
    let done: Promise<void> = Promise.resolve();
    try {
      for await (const { bytes, isLast } of partsOf(upload, PART_SIZE)) {
        if (isLast && !sink) return await answer(file.save(bytes, { ...UPLOAD, resumable: false, timeout }));
        if (!sink) {
          // In chunks, GCS makes the object only when told that one is the last.
          sink = file.createWriteStream({ ...UPLOAD, chunkSize: CHUNK_SIZE });
          done = finished(sink);
          done.catch(() => {});
        }
        if (sink.destroyed) await answer(done);
        // The driver keeps what it is given until GCS has confirmed it, hence the copy.
        if (!sink.write(Buffer.from(bytes))) await answer<unknown>(once(sink, "drain"), 4 * timeout);
      }
      sink?.end();
      await answer(done, 4 * timeout);
    } catch (error) {
      sink?.destroy(error as Error);
      throw error;
    }
  }

  async function list(prefix: string, after: string, limit: number): Promise<ObjectInfo[]> {
    const found: ObjectInfo[] = [];
    let pageToken: string | undefined;
    do {
      // `startOffset` includes the name itself.
      const maxResults = Math.min(limit - found.length + 1, MAX_PAGE);
      const query: GetFilesOptions = { prefix, maxResults, autoPaginate: false };
      const [files, next] = await answer(
        bucket.getFiles({ ...query, ...(after && { startOffset: after }), ...(pageToken && { pageToken }) }),
      );
      for (const { name, metadata } of files) {
        if (name !== after && !isFolderMarker(name)) found.push(infoOf(name, metadata));
      }
      pageToken = (next as GetFilesOptions | null)?.pageToken;
    } while (pageToken && found.length < limit);
    return found.slice(0, limit);
  }

  /** Not the driver's read stream: ending one early destroys every pooled connection, and a cut one never ends. */
  async function download(path: string, generation: FileMetadata["generation"]): Promise<http.IncomingMessage> {
    const address = `${storage.baseUrl}/b/${host}/o/${encodeURIComponent(path)}?alt=media&generation=${generation}`;
    const credentials = storage.customEndpoint ? {} : await storage.authClient.getRequestHeaders();
    // Otherwise GCS would unpack an object stored with gzip, to a size other than its own.
    const headers = { ...credentials, "accept-encoding": "gzip" };
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const request = (address.startsWith("https:") ? https : http).get(address, { headers }, resolve);
      const timer = setTimeout(() => request.destroy(), timeout);
      request.on("error", reject).on("response", () => clearTimeout(timer));
      timer.unref();
    });
    if (response.statusCode === 200) return response;
    response.resume();
    throw Object.assign(new Error(`The download got a ${response.statusCode}`), { status: response.statusCode });
  }

  const metadataOf = async (path: string) => (await ifFound(bucket.file(path).getMetadata()))?.[0];

  const backend: BucketBackend = {
    put,
    list,
    async get(path) {
      for (;;) {
        const metadata = await metadataOf(path);
        if (!metadata) return undefined;
        // Naming the generation ties the bytes to the size just read; it is gone only if the object has changed since.
        const body = await ifFound(download(path, metadata.generation));
        if (body) return { ...infoOf(path, metadata), body };
        if ((await metadataOf(path))?.generation === metadata.generation) return undefined;
      }
    },
    head: (path) => metadataOf(path).then((metadata) => metadata && infoOf(path, metadata)),
    delete: async (path) => void (await ifFound(bucket.file(path).delete())),
  };
  return withinFolder(backend, folder);
}
