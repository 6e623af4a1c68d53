import { createHash, randomBytes } from "node:crypto";
import { createServer, get, request as httpRequest } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { S3 } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { cloudEnv, type Emulator, startFakeGcs, startMoto } from "../support/emulators.ts";
import { tempDir } from "../support/process.ts";
import {
  expectToRideOutOutages,
  listenForTest,
  proxyForTest,
  range,
  type Served,
  SHORT_TIMEOUT,
  serve,
  serveForTest,
} from "./services-support.ts";
import { beginUpload, objectsOf, rawStatus } from "./storage-support.ts";

const MB = 1024 * 1024;
const folder = tempDir();
let moto: Emulator;
let gcs: Emulator;
let s3: S3;

const createGcsBucket = (name) =>
  fetch(`${gcs.origin}/storage/v1/b?project=test`, { method: "POST", body: JSON.stringify({ name }) });

beforeAll(async () => {
  [moto, gcs] = await Promise.all([startMoto(), startFakeGcs()]);
  s3 = new S3({ endpoint: moto.origin, forcePathStyle: true });
  for (const Bucket of ["objects", "other"]) await Promise.all([s3.createBucket({ Bucket }), createGcsBucket(Bucket)]);
});
afterAll(async () => {
  s3?.destroy();
  await Promise.all([moto?.stop(), gcs?.stop()]);
  folder.remove();
});

describe.each([
  ["memory", () => "memory://"],
  ["a directory", () => `file://${folder.path}/deep/root`],
  ["S3", () => `s3://objects?endpoint=${moto.origin}`],
  ["GCS", () => `gs://objects?endpoint=${gcs.origin}`],
])("storage on %s", (_, url) => {
  let sidecar: Served;
  let objects: ReturnType<typeof objectsOf>;
  beforeAll(async () => {
    sidecar = await serve("storage", url(), { ...cloudEnv, MIKCAR_MAX_OBJECT_SIZE: "20MB" });
    objects = objectsOf(sidecar);
  });
  afterAll(() => sidecar.close());

  it("puts, overwrites, describes and deletes", async () => {
    expect(await objects.put("docs/a.txt", "first")).toMatchObject({
      status: 201,
      body: { status: "created", path: "docs/a.txt" },
    });
    const before = (await objects.head("docs/a.txt")).headers.get("etag");
    expect((await objects.put("docs/a.txt", "<b>second")).status).toBe(201);
    const got = await objects.get("docs/a.txt");
    expect([got.text, got.headers.get("content-type")]).toEqual(["<b>second", "application/octet-stream"]);
    const { headers } = await objects.head("docs/a.txt");
    expect(headers.get("x-object-size")).toBe("9");
    expect(headers.get("x-last-modified")).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+\+00:00$/);
    expect(Math.abs(Date.parse(headers.get("x-last-modified")) - Date.now())).toBeLessThan(60_000);
    expect(headers.get("etag")).not.toBe(before);
    expect((await objects.list("docs")).body).toEqual({
      objects: [
        {
          location: "docs/a.txt",
          size: 9,
          last_modified: headers.get("x-last-modified"),
          e_tag: headers.get("etag").slice(1, -1),
        },
      ],
      next_offset: null,
    });
    for (const _ of range(2))
      expect((await objects.delete("docs/a.txt")).body).toEqual({ status: "deleted", path: "docs/a.txt" });
    expect((await objects.get("docs/a.txt")).body).toEqual({ error: "docs/a.txt", code: "NOT_FOUND", status: 404 });
    expect((await objects.head("docs/a.txt")).status).toBe(404);
  });

  it("has no object where there is only a folder, or below an object", async () => {
    await objects.put("tree/leaf", "x");
    expect([(await objects.get("tree")).status, (await objects.get("tree/leaf/below")).status]).toEqual([404, 404]);
    await objects.delete("tree");
    expect(await objects.paths("tree/leaf")).toEqual([]);
    expect(await objects.paths("tree")).toEqual(["tree/leaf"]);
  });

  it.each([0, 1, 8 * MB, 16 * MB + 1])("keeps %i bytes, sent with and without a length", async (size) => {
    const bytes = Buffer.alloc(size, randomBytes(4099));
    await objects.put("sized", bytes);
    const { upload, answer } = beginUpload(sidecar, "chunked");
    upload.write(bytes);
    upload.end();
    expect(await answer).toBe(201);
    for (const path of ["sized", "chunked"]) {
      const response = await sidecar.request(`/storage/object/${path}`);
      expect(response.headers.get("content-length")).toBe(`${size}`);
      expect(bytes.equals(Buffer.from(await response.arrayBuffer()))).toBe(true);
    }
  });

  it("pages through awkward names in byte order, each once", async () => {
    const names = [
      "a b",
      "a!",
      "a#b?c",
      "a%20b",
      "a&b=<c>",
      "a+b",
      "a-",
      "a.txt",
      "a/b",
      "a/c/d",
      "a0",
      "é",
      "\uFFFD",
      "😀",
    ];
    for (const name of names.toReversed()) await objects.put(`odd/${name}`, name);
    await objects.put("odd-neighbour", "x");
    await objects.put("oddity/x", "x");
    for (const limit of [1, 3, names.length]) {
      expect(await objects.paths("odd", limit)).toEqual(names.map((name) => `odd/${name}`));
    }
    for (const name of names) expect((await objects.get(`odd/${name}`)).text).toBe(name);
    expect(await objects.paths("odd/a/")).toEqual(["odd/a/b", "odd/a/c/d"]);
    expect((await objects.list("odd", "?limit=1&offset=odd/a/bb")).body.objects[0].location).toBe("odd/a/c/d");
    expect((await objects.list("odd", `?limit=${names.length}`)).body.next_offset).toBe(null);
    expect(await objects.paths("", 5)).toEqual(await objects.paths("", 1e9));
    expect(await objects.paths("")).toEqual(expect.arrayContaining(["odd-neighbour", "odd/é", "oddity/x"]));
    expect((await objects.list("odd", "?limit=0")).status).toBe(400);
  });

  it("refuses paths that could leave the root or mean two things", async () => {
    const paths = [
      "../x",
      "a/../../x",
      "%2e%2e/x",
      "..%2Fx",
      "a/..",
      "/x",
      "%2Fx",
      "%5Cx",
      "a%5C..%5Cx",
      "a%00b",
      "a%0Ab",
      "a//b",
      "./a",
      "%FF",
    ];
    for (const path of [...paths, "s".repeat(256), `${"long/".repeat(205)}x`]) {
      for (const method of ["PUT", "GET", "HEAD", "DELETE"]) {
        expect([method, path, await rawStatus(sidecar, method, `/storage/object/${path}`)]).toEqual([
          method,
          path,
          400,
        ]);
      }
      expect([path, await rawStatus(sidecar, "GET", `/storage/list/${path}`)]).toEqual([path, 400]);
    }
  });

  it.each([
    ["early", 1000, { "content-length": 5000 }],
    ["after several parts", 17 * MB, { "content-length": 19 * MB }],
    ["with no length", 9 * MB, {}],
  ])("leaves the old object when an upload is cut off %s", async (_, size, headers) => {
    await objects.put("precious", "old");
    const own = url() === "memory://" ? sidecar : await serve("storage", url(), cloudEnv);
    for (const path of ["precious", "never"]) {
      const { upload } = beginUpload(own, path, headers);
      await new Promise((resolve) => upload.write(Buffer.alloc(size), resolve));
      expect((await objects.get("precious")).text).toBe("old");
      upload.destroy();
    }
    // Closing waits until the uploads have been dealt with.
    await (own === sidecar ? sleep(100) : own.close());
    expect((await objects.get("precious")).text).toBe("old");
    expect((await objects.head("never")).status).toBe(404);
    expect((await s3.listMultipartUploads({ Bucket: "objects" })).Uploads).toBeUndefined();
  });

  it("refuses an object over the limit, with or without a length", async () => {
    await objects.put("limited", "old");
    expect(await beginUpload(sidecar, "limited", { "content-length": 20 * MB + 1 }).answer).toBe(413);
    const { upload, answer } = beginUpload(sidecar, "limited");
    upload.write(Buffer.alloc(20 * MB + 1));
    expect(await answer).toBe(413);
    expect((await objects.get("limited")).text).toBe("old");
  });

  it("gives readers one whole version while writers race", async () => {
    const versions = range(6).map((index) => `${index}`.repeat(50_000 + index));
    await objects.put("raced", versions[0]);
    const answers = await Promise.all(
      versions.map((version) => objects.put("raced", version).then(() => objects.get("raced"))),
    );
    expect(answers.filter(({ text }) => !versions.includes(text))).toEqual([]);
  });

  it("serves on after a reader hangs up half-way", async () => {
    await objects.put("abandoned", Buffer.alloc(7 * MB));
    const [quitter, stayer] = await Promise.all(range(2).map(() => sidecar.request("/storage/object/abandoned")));
    await quitter.body.cancel();
    await sleep(50);
    expect((await stayer.arrayBuffer()).byteLength).toBe(7 * MB);
  });
});

describe.each([
  ["S3", "s3", () => moto.origin],
  ["GCS", "gcs", () => gcs.origin],
])("a bucket on %s", (_, scheme, origin) => {
  const open = (place, endpoint = origin(), env = {}) =>
    serveForTest("storage", `${scheme}://${place}?endpoint=${endpoint}`, { ...cloudEnv, ...env });

  it("keeps to the folder in its URL", async () => {
    const [whole, part] = [objectsOf(await open("other")), objectsOf(await open("other/tenant/a/"))];
    await whole.put("tenant/ab", "not ours");
    for (const path of ["x/1", "x/2", "y"]) await part.put(path, path);
    expect(await part.paths("", 1)).toEqual(["x/1", "x/2", "y"]);
    expect((await whole.get("tenant/a/x/2")).text).toBe("x/2");
    await part.delete("y");
    expect((await whole.head("tenant/a/y")).status).toBe(404);
  });

  it("answers 503 during an outage and then recovers", async () => {
    const proxy = await proxyForTest(origin());
    const sidecar = await open("other", proxy.url, SHORT_TIMEOUT);
    const objects = objectsOf(sidecar);
    await expectToRideOutOutages(sidecar, proxy, () => objects.put("outage", "x"));
    await proxy.cut();
    const answers = [
      objects.get("outage"),
      objects.head("outage"),
      objects.delete("outage"),
      objects.list(""),
      objects.put("outage", Buffer.alloc(10 * MB)),
    ];
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([503, 503, 503, 503, 503]);
  });

  it("waits for a slow reader, and cuts off one whose download the backend has broken", async () => {
    const size = 24 * MB;
    await objectsOf(await open("other")).put("slow", Buffer.alloc(size));
    // Passes on the first `allowed` bytes of each answer.
    let allowed = Number.POSITIVE_INFINITY;
    const relay = createServer((request, response) => {
      get(origin() + request.url, { headers: request.headers }, (answer) => {
        let passed = 0;
        answer.pipe(response.writeHead(answer.statusCode, answer.headers));
        answer.on("data", (chunk) => {
          passed += chunk.length;
          if (passed > allowed) for (const stream of [answer, response]) stream.destroy();
        });
      });
    });
    const sidecar = await open("other", await listenForTest(relay), { MIKCAR_BACKEND_TIMEOUT: "1500ms" });
    const slow = await sidecar.request("/storage/object/slow");
    await sleep(1700);
    expect((await slow.arrayBuffer()).byteLength).toBe(size);
    allowed = MB;
    await expect((await sidecar.request("/storage/object/slow")).arrayBuffer()).rejects.toThrow("terminated");
  });

  it("is not ready when the bucket does not exist", async () => {
    const sidecar = await open("no-such-bucket");
    expect((await sidecar.call("/ready")).status).toBe(503);
    expect((await objectsOf(sidecar).put("a", "x")).body).toMatchObject({ status: 502, code: "BACKEND_ERROR" });
  });
});

it("sends S3 the checksum that Object Lock demands, with an object and with each part", async () => {
  await s3.createBucket({ Bucket: "locked", ObjectLockEnabledForBucket: true });
  const matches: boolean[] = [];
  const front = createServer(async (request, response) => {
    const { method, headers } = request;
    const body = await buffer(request);
    if (method === "PUT") matches.push(headers["content-md5"] === createHash("md5").update(body).digest("base64"));
    httpRequest(moto.origin + request.url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    ).end(body);
  });
  const objects = objectsOf(
    await serveForTest("storage", `s3://locked?endpoint=${await listenForTest(front)}`, cloudEnv),
  );
  for (const size of [5, 9 * MB]) expect((await objects.put("a", randomBytes(size))).status).toBe(201);
  expect(matches).toEqual([true, true, true]);
});

it("fills a page from several of S3's, without the folder markers of its console", async () => {
  await s3.createBucket({ Bucket: "marked" });
  for (const Key of ["a/", "a/1", "b/", "c/", "c/1", "d/"])
    await s3.putObject({ Bucket: "marked", Key, Body: Buffer.alloc(0) });
  const objects = objectsOf(await serveForTest("storage", `s3://marked?endpoint=${moto.origin}`, cloudEnv));
  expect(await objects.paths("", 1)).toEqual(["a/1", "c/1"]);
});

it("takes S3 keys and the region from the URL, unless the environment has them", async () => {
  const signatures = [];
  const server = createServer((request, response) => {
    signatures.push(/Credential=([^/]+)\/\d+\/([^/]+)/.exec(request.headers.authorization).slice(1));
    response.writeHead(403).end();
  });
  const url = `s3://b?endpoint=${await listenForTest(server)}&region=eu-west-3&access_key_id=A+B&secret_access_key=url+secret/key`;
  for (const env of [{}, cloudEnv]) {
    const sidecar = await serveForTest("storage", url, env);
    expect((await objectsOf(sidecar).get("a")).status).toBe(502);
    expect(sidecar.output()).not.toMatch(/url.secret|dummy-aws/);
  }
  expect(signatures).toEqual([
    ["A+B", "eu-west-3"],
    ["testing", "us-east-1"],
  ]);
});

it("refuses uploads to a full in-memory store, and takes them again once there is room", async () => {
  const objects = objectsOf(await serveForTest("storage", "memory://", { MIKCAR_MEMORY_LIMIT: "1MB" }));
  const bytes = Buffer.alloc(600_000);
  await objects.put("a", bytes);
  expect((await objects.put("b", bytes)).body).toMatchObject({ status: 507, code: "STORE_FULL" });
  await objects.delete("a");
  expect((await objects.put("b", bytes)).status).toBe(201);
});
