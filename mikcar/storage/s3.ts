import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { CompletedPart, HeadObjectOutput } from "@aws-sdk/client-s3";
import { AWS_OPTIONS, awsClientConfig, awsErrorName, awsFailure } from "../backends/aws.ts";
import { parseBackendUrl } from "../backends/url.ts";
import { loadDriver } from "../core/drivers.ts";
import type { ServiceContext } from "../core/service.ts";
import type { ObjectInfo, StorageBackend, Upload } from "./backend.ts";
import { type BucketBackend, isFolderMarker, unquoted, withinFolder } from "./bucket.ts";
import { partsOf } from "./parts.ts";

const PART_SIZE = 8 * 1024 * 1024;
const MAX_PARTS = 10_000;
const MAX_PAGE = 1000;

function fail(error: unknown): never {
  throw awsFailure("S3", error);
}

/** The answer to a HEAD has no body, so its error is named after the status. */
const ifMissing = (error: unknown) =>
  ["NoSuchKey", "NotFound"].includes(awsErrorName(error)) ? undefined : fail(error);

const infoOf = (path: string, object: HeadObjectOutput): ObjectInfo => ({
  path,
  size: object.ContentLength ?? 0,
  modified: object.LastModified ?? new Date(0),
  etag: unquoted(object.ETag),
});

export async function s3Storage(url: string, context: ServiceContext, maxObjectSize: number): Promise<StorageBackend> {
  const { host: Bucket, path: folder, options } = parseBackendUrl(url, AWS_OPTIONS);
  const config = awsClientConfig(context.env.AWS_REGION || options.region, options, context);
  const { S3 } = await loadDriver<typeof import("@aws-sdk/client-s3")>("@aws-sdk/client-s3", "S3");
  const s3 = new S3({
    ...config,
    // Compatible servers seldom have a host name for each bucket, and many refuse the SDK's newer checksums.
    forcePathStyle: config.endpoint !== undefined,
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
  });

  async function put(Key: string, upload: Upload): Promise<void> {
    const partSize = Math.max(PART_SIZE, Math.ceil((upload.size ?? maxObjectSize) / MAX_PARTS));
    const Parts: CompletedPart[] = [];
    let UploadId: string | undefined;
    try {
      for await (const { bytes: Body, isLast } of partsOf(upload, partSize)) {
        // Object Lock demands a checksum. This is the one that every server takes, but for AWS's directory buckets.
        const ContentMD5 = Bucket.endsWith("--x-s3") ? undefined : createHash("md5").update(Body).digest("base64");
        if (isLast && !UploadId) return void (await s3.putObject({ Bucket, Key, Body, ContentMD5 }));
        UploadId ??= (await s3.createMultipartUpload({ Bucket, Key })).UploadId;
        const PartNumber = Parts.length + 1;
        const { ETag } = await s3.uploadPart({ Bucket, Key, UploadId, PartNumber, Body, ContentMD5 });
        Parts.push({ PartNumber, ETag });
      }
      await s3.completeMultipartUpload({ Bucket, Key, UploadId, MultipartUpload: { Parts } });
    } catch (cause) {
      if (UploadId) {
        await s3.abortMultipartUpload({ Bucket, Key, UploadId }).catch((error) => {
          context.log.warn("Could not remove the parts of a failed upload", { service: "storage", error });
        });
      }
      fail(cause);
    }
  }

  async function list(Prefix: string, after: string, limit: number): Promise<ObjectInfo[]> {
    const found: ObjectInfo[] = [];
    let ContinuationToken: string | undefined;
    do {
      const MaxKeys = Math.min(limit - found.length, MAX_PAGE);
      const request = { Bucket, Prefix, StartAfter: after || undefined, MaxKeys, ContinuationToken };
      const page = await s3.listObjectsV2(request).catch(fail);
      for (const { Key = "", Size, ...object } of page.Contents ?? []) {
        if (!isFolderMarker(Key)) found.push(infoOf(Key, { ...object, ContentLength: Size }));
      }
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken && found.length < limit);
    return found;
  }

  const bucket: BucketBackend = {
    put,
    list,
    async get(Key) {
      const object = await s3.getObject({ Bucket, Key }).catch(ifMissing);
      if (!object) return undefined;
      const body = object.Body as IncomingMessage;
      // From here on, silence may only mean that our own client reads slowly.
      body.socket?.setTimeout(0);
      return { ...infoOf(Key, object), body };
    },
    async head(Key) {
      const object = await s3.headObject({ Bucket, Key }).catch(ifMissing);
      return object && infoOf(Key, object);
    },
    delete: async (Key) => void (await s3.deleteObject({ Bucket, Key }).catch(ifMissing)),
    close: async () => s3.destroy(),
  };
  return withinFolder(bucket, folder);
}
