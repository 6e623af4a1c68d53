import { fromJson, toJson } from "./stored-text.ts";
import { type CallOptions, call, callJson, encodeSegment } from "./transport.ts";

/** All that an ack needs. It is plain data, so a later request can do the acking. */
export interface MessageRef {
  /** What `push` or `publish` gave. */
  id: string;
  /** The queue or topic. */
  source: string;
  group?: string | undefined;
}

/** A message that was popped from a queue or read from a topic. */
export interface QueueMessage<Payload = unknown> extends MessageRef {
  /** Parsed when first read, so a payload that cannot be (a number too long to keep its digits) fails alone. */
  readonly payload: Payload;
  /** The payload as JSON. */
  text: string;
  /** Whether it was handed out before and not acked. */
  redelivered: boolean;
}

/** How long to wait for a message, and how long to hold it. */
export interface ReceiveOptions {
  /** Whole seconds to wait for a message, up to 300. Default 0. */
  wait?: number | undefined;
  /** Whole seconds until a message that is not acked comes back. The sidecar's default is 30. */
  visibility?: number | undefined;
}

/** How `queue.pop` takes a message. */
export interface PopOptions extends ReceiveOptions {
  /** `manual` keeps the message until it is acked. Default `auto`, or `manual` when `visibility` is given. */
  ack?: "auto" | "manual" | undefined;
}

/** For which group `queue.subscribe` reads, and how much. */
export interface SubscribeOptions extends ReceiveOptions {
  /** Each group gets every message, and its members share them. Default `default`. */
  group?: string | undefined;
  /** Default 10. */
  maxMessages?: number | undefined;
}

/** Work queues, whose messages each go to one consumer, and topics, whose messages go to every group. */
export interface Queue {
  /** Adds a JSON value to a work queue, and gives the message's id. */
  push(queue: string, payload: unknown): Promise<string>;
  /** The oldest message, or `undefined`. The type is the caller's claim; nothing checks it. */
  pop<Payload = unknown>(queue: string, options?: PopOptions): Promise<QueueMessage<Payload> | undefined>;
  /** The messages of a work queue that are ready to be popped. */
  length(queue: string): Promise<number>;
  /** Sends a JSON value to every group of a topic, and gives the message's id. */
  publish(topic: string, payload: unknown): Promise<string>;
  /** The group's next messages. Each comes back unless it is acked. */
  subscribe<Payload = unknown>(topic: string, options?: SubscribeOptions): Promise<QueueMessage<Payload>[]>;
  /** Gives false if the message was no longer out on lease. */
  ack(message: MessageRef): Promise<boolean>;
  /** Gives the message back, at once or after `delay` whole seconds. */
  nack(message: MessageRef, options?: { delay?: number | undefined }): Promise<boolean>;
  /** Drops a group with its backlog. A group that nobody reads keeps every message otherwise. */
  deleteGroup(topic: string, group: string): Promise<void>;
}

interface WireMessage {
  id: string;
  payload: string;
  redelivered: boolean;
}

/** Milliseconds for the answer to arrive once the wait is over. */
const GRACE = 35_000;

function messageFrom<Payload>(wire: WireMessage, source: string, group: string | undefined): QueueMessage<Payload> {
  const { id, payload: text, redelivered } = wire;
  let parsed: { payload: Payload } | undefined;
  return {
    id,
    source,
    group,
    text,
    redelivered,
    get payload() {
      parsed ??= { payload: fromJson<Payload>(text) };
      return parsed.payload;
    },
  };
}

async function send(route: string, name: string, payload: unknown): Promise<string> {
  const path = `/${route}/${encodeSegment(name)}`;
  return (await callJson<{ message_id: string }>("queue", "POST", path, { body: toJson(payload) })).message_id;
}

function receive<Answer>(path: string, { wait = 0, visibility }: ReceiveOptions, query: CallOptions["query"]) {
  return callJson<Answer>("queue", "GET", path, {
    query: { ...query, timeout: wait, visibility, payload: "text" },
    timeout: wait * 1000 + GRACE,
  });
}

async function settle(route: string, { id, source, group }: MessageRef, delay?: number): Promise<boolean> {
  const path = `/${route}/${encodeSegment(source)}/${encodeSegment(id)}`;
  return (await callJson<{ found: boolean }>("queue", "POST", path, { query: { group, delay } })).found;
}

/**
 * The sidecar's queues and topics.
 *
 * @example
 * ```ts
 * import { queue } from "mik-sdk/sidecar";
 *
 * await queue.push("jobs", { id: 7 });
 * const job = await queue.pop<{ id: number }>("jobs", { visibility: 60 });
 * if (job) await queue.ack(job);
 * ```
 */
export const queue: Queue = {
  push: (name, payload) => send("push", name, payload),
  publish: (topic, payload) => send("publish", topic, payload),

  async pop<Payload>(name: string, options: PopOptions = {}) {
    const path = `/pop/${encodeSegment(name)}`;
    const { message } = await receive<{ message: WireMessage | null }>(path, options, { ack: options.ack });
    return message ? messageFrom<Payload>(message, name, undefined) : undefined;
  },

  async subscribe<Payload>(topic: string, options: SubscribeOptions = {}) {
    const { group = "default", maxMessages } = options;
    const path = `/subscribe/${encodeSegment(topic)}`;
    const { messages } = await receive<{ messages: WireMessage[] }>(path, options, {
      group,
      max_messages: maxMessages,
    });
    return messages.map((message) => messageFrom<Payload>(message, topic, group));
  },

  length: async (name) => (await callJson<{ length: number }>("queue", "GET", `/len/${encodeSegment(name)}`)).length,
  ack: (message) => settle("ack", message),
  nack: (message, options) => settle("nack", message, options?.delay),

  async deleteGroup(topic, group) {
    await call("queue", "DELETE", `/group/${encodeSegment(topic)}/${encodeSegment(group)}`);
  },
};
