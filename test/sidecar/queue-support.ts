import { randomBytes } from "node:crypto";

const queryOf = (options) => `?${new URLSearchParams(options)}`;

export function queuesOf(sidecar) {
  const at = (route, ...names) => `/queue/${route}/${names.map(encodeURIComponent).join("/")}`;
  const send = (route) => (name, payload) => sidecar.call(at(route, name), { json: payload });
  const settle =
    (route) =>
    async (name, id, options = {}) =>
      (await sidecar.call(at(route, name, id) + queryOf(options), { method: "POST" })).body.found;
  const receive = async (route, name, options, init?) => {
    const { status, body } = await sidecar.call(at(route, name) + queryOf({ timeout: 0, ...options }), init);
    if (status !== 200) throw new Error(`${route} answered ${JSON.stringify(body)}`);
    return body;
  };
  return {
    push: send("push"),
    publish: send("publish"),
    pop: async (name, options = {}, init?) => (await receive("pop", name, options, init)).message,
    subscribe: async (name, options = {}, init?) => (await receive("subscribe", name, options, init)).messages,
    ack: settle("ack"),
    nack: settle("nack"),
    length: async (name) => (await sidecar.call(at("len", name))).body.length,
    deleteGroup: (name, group) => sidecar.call(at("group", name, group), { method: "DELETE" }),
  };
}

export const payloads = (messages) => messages.map(({ payload }) => payload);

/** Every name handed out, and every group that tests may use, so that a shared broker can be left clean. */
export const usedNames: string[] = [];
export const GROUPS = ["default", "billing", "mail", "late"];

export function freshName(ending = ""): string {
  usedNames.push(`mik-test-${randomBytes(6).toString("hex")}${ending}`);
  return usedNames.at(-1) as string;
}
