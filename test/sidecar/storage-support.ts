import { request } from "node:http";
import { TOKEN } from "./support.ts";

const escaped = (path: string) => path.split("/").map(encodeURIComponent).join("/");

export function objectsOf(sidecar) {
  const at = (path, init?) => sidecar.call(`/storage/object/${escaped(path)}`, init);
  const list = (prefix, query = "") => sidecar.call(`/storage/list${prefix && `/${escaped(prefix)}`}${query}`);
  return {
    put: (path, body) => at(path, { method: "PUT", body }),
    get: (path) => at(path),
    head: (path) => at(path, { method: "HEAD" }),
    delete: (path) => at(path, { method: "DELETE" }),
    list,
    /** Every path below `prefix`, read `limit` at a time. */
    async paths(prefix, limit = 1000) {
      const paths: string[] = [];
      for (let offset = ""; offset !== null; ) {
        const { body } = await list(prefix, `?limit=${limit}&offset=${encodeURIComponent(offset)}`);
        paths.push(...body.objects.map(({ location }) => location));
        offset = body.next_offset;
      }
      return paths;
    },
  };
}

/** Sends `path` as it is written, where `fetch` would resolve its dots. */
function begin(sidecar, method: string, path: string, headers = {}) {
  const upload = request(sidecar.url, {
    method,
    path,
    agent: false,
    headers: { authorization: `Bearer ${TOKEN}`, connection: "keep-alive", ...headers },
  });
  const answer = new Promise<number | undefined>((resolve) => {
    upload.on("response", (response) => resolve(response.resume().statusCode)).on("error", () => resolve(undefined));
  });
  upload.flushHeaders();
  return { upload, answer: answer.finally(() => upload.destroy()) };
}

/** A PUT whose body the test writes by itself. `answer` is its status. */
export const beginUpload = (sidecar, path: string, headers = {}) =>
  begin(sidecar, "PUT", `/storage/object/${path}`, headers);

export function rawStatus(sidecar, method: string, path: string) {
  const { upload, answer } = begin(sidecar, method, path);
  upload.end();
  return answer;
}
