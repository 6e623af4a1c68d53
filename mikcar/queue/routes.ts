import { randomUUID } from "node:crypto";
import { checkName, checkPrintable } from "../backends/names.ts";
import { queryChoice } from "../backends/wire.ts";
import { badRequest } from "../core/errors.ts";
import { queryInteger } from "../core/input.ts";
import type { Reply, Route, ServiceContext, ServiceRequest } from "../core/service.ts";
import type { Delivery, Message, QueueBackend, Source } from "./backend.ts";
import { LongPolls } from "./long-poll.ts";
import { deliveryReply, messageJson, payloadOf } from "./payload.ts";

const MAX_NAME = 128;
const DEFAULT_GROUP = "default";
/** In seconds, as the next two. */
const DEFAULT_WAIT = 30;
const MAX_WAIT = 300;
const MAX_VISIBILITY = 12 * 3600;
const DEFAULT_MESSAGES = 10;
const MAX_MESSAGES = 1000;
/** A delivery ends with the message that takes it past this size. */
const DELIVERY_BYTES = 4 * 1024 * 1024;

function nameOf(request: ServiceRequest): string {
  const name = checkPrintable("The name", checkName("The name", request.param("name"), MAX_NAME));
  if (/^(mikcar:|amq\.)/.test(name)) throw badRequest('Names that start with "mikcar:" or "amq." are reserved');
  return name;
}

function checkGroup(group: string): string {
  if (/^\w[\w.-]{0,63}$/.test(group)) return group;
  throw badRequest("A group's name is 1 to 64 letters, digits, _ . and -, and does not start with . or -");
}

/** Asking for more than there is to give is no mistake here: the client just polls again. */
const atMost = (request: ServiceRequest, name: string, min: number, max: number, fallback: number) =>
  Math.min(queryInteger(request, name, min, Number.MAX_SAFE_INTEGER) ?? fallback, max);

async function messageFrom(request: ServiceRequest): Promise<Message> {
  // Refuses what is not UTF-8, which a JSON payload could not carry.
  await request.text();
  return { id: randomUUID(), body: Buffer.from(payloadOf(await request.bytes())) };
}

export function queueRoutes(backend: QueueBackend, { settings, stopping }: ServiceContext): Route[] {
  const polls = new LongPolls(stopping);
  const maxVisibility = backend.maxVisibility ?? MAX_VISIBILITY;
  const defaultVisibility = Math.min(settings.duration("MIKCAR_QUEUE_VISIBILITY", 30_000), maxVisibility * 1000);

  async function push(request: ServiceRequest): Promise<Reply> {
    const [queue, message] = [nameOf(request), await messageFrom(request)];
    await backend.push(queue, message);
    polls.notify(queue);
    return { json: { status: "pushed", queue, message_id: message.id } };
  }

  async function publish(request: ServiceRequest): Promise<Reply> {
    const [topic, message] = [nameOf(request), await messageFrom(request)];
    await backend.publish(topic, message);
    polls.notify(topic);
    return { json: { status: "published", topic, message_id: message.id } };
  }

  /** Every message goes out on lease, so that one whose answer never reaches the client is not lost. */
  async function receive(request: ServiceRequest, source: Source, count: number) {
    const timeout = atMost(request, "timeout", 0, MAX_WAIT, DEFAULT_WAIT) * 1000;
    const seconds = queryInteger(request, "visibility", 1, maxVisibility);
    const asText = queryChoice(request, "payload", ["json", "text"]) === "text";
    const options = { count, bytes: DELIVERY_BYTES, visibility: seconds ? seconds * 1000 : defaultVisibility };
    const take = () => backend.take(source, options);
    const deliveries: Delivery[] = await polls.wait(source.name, source.group ?? "", timeout, request.signal, take);
    return {
      messages: deliveries.map((delivery) => messageJson(delivery, asText)),
      async acknowledge() {
        for (const { id } of deliveries) await backend.ack(source, id);
      },
      async giveBack() {
        await Promise.all(deliveries.map(({ id }) => backend.release(source, id, 0)));
        polls.notify(source.name);
      },
    };
  }

  async function pop(request: ServiceRequest): Promise<Reply> {
    const name = nameOf(request);
    const mode =
      queryChoice(request, "ack", ["auto", "manual"]) ?? (request.query.has("visibility") ? "manual" : "auto");
    const { messages, acknowledge, giveBack } = await receive(request, { name }, 1);
    return {
      ...deliveryReply(`{"message":${messages[0] ?? null},"queue":${JSON.stringify(name)}}`),
      settled: (sent) => (sent ? mode === "auto" && acknowledge() : giveBack()),
    };
  }

  async function subscribe(request: ServiceRequest): Promise<Reply> {
    const source = { name: nameOf(request), group: checkGroup(request.query.get("group") ?? DEFAULT_GROUP) };
    const count = atMost(request, "max_messages", 1, MAX_MESSAGES, DEFAULT_MESSAGES);
    const { messages, giveBack } = await receive(request, source, count);
    return {
      ...deliveryReply(
        `{"messages":[${messages.join()}],"topic":${JSON.stringify(source.name)},"count":${messages.length}}`,
      ),
      settled: (sent) => sent || giveBack(),
    };
  }

  /** Without a group, the id belongs to the work queue or to the topic's default group; ids never repeat. */
  async function settle(
    request: ServiceRequest,
    status: string,
    work: (source: Source, id: string) => Promise<boolean>,
  ) {
    const [name, id] = [nameOf(request), checkName("The id", request.param("id"), 255)];
    const group = request.query.get("group");
    const found =
      group === null
        ? (await work({ name }, id)) || (await work({ name, group: DEFAULT_GROUP }, id))
        : await work({ name, group: checkGroup(group) }, id);
    return { json: { status, topic: name, message_id: id, found } };
  }

  async function nack(request: ServiceRequest): Promise<Reply> {
    const delay = (queryInteger(request, "delay", 0, maxVisibility) ?? 0) * 1000;
    const reply = await settle(request, "released", (source, id) => backend.release(source, id, delay));
    polls.notify(nameOf(request));
    return reply;
  }

  async function length(request: ServiceRequest): Promise<Reply> {
    const queue = nameOf(request);
    return { json: { queue, length: await backend.length(queue), note: "Messages out on lease are not counted" } };
  }

  async function removeGroup(request: ServiceRequest): Promise<Reply> {
    const [topic, group] = [nameOf(request), checkGroup(request.param("group"))];
    await backend.removeGroup(topic, group);
    return { json: { status: "deleted", topic, group } };
  }

  return [
    { method: "POST", path: "/push/{name}", handle: push },
    { method: "GET", path: "/pop/{name}", handle: pop, timeout: false, consumes: true },
    { method: "GET", path: "/len/{name}", handle: length },
    { method: "POST", path: "/publish/{name}", handle: publish },
    { method: "GET", path: "/subscribe/{name}", handle: subscribe, timeout: false, consumes: true },
    { method: "POST", path: "/ack/{name}/{id}", handle: (request) => settle(request, "acknowledged", backend.ack) },
    { method: "POST", path: "/nack/{name}/{id}", handle: nack },
    { method: "DELETE", path: "/group/{name}/{group}", handle: removeGroup },
  ];
}
