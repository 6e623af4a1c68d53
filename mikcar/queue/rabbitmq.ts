import { randomUUID } from "node:crypto";
import type { GetMessage } from "amqplib";
import type { ServiceContext } from "../core/service.ts";
import type { Delivery, Message, QueueBackend, Source, TakeOptions } from "./backend.ts";
import { connectRabbit, copyOf, ifMissing, needsRenewal, type RabbitLink, wasDelivered } from "./rabbitmq-link.ts";
import { RabbitTopic } from "./rabbitmq-topics.ts";

/** RabbitMQ closes a channel that holds a message for 30 minutes, unless its `consumer_timeout` is raised. */
const MAX_VISIBILITY = 25 * 60;

/** RabbitMQ has no visibility timeout, so each unacked message has a timer here that gives it back. */
class Leases {
  readonly #held = new Map<string, { message: GetMessage; timer: NodeJS.Timeout }>();

  constructor(link: RabbitLink) {
    link.channel.on("close", () => {
      for (const { timer } of this.#held.values()) clearTimeout(timer);
      this.#held.clear();
    });
  }

  has(key: string): boolean {
    return this.#held.has(key);
  }

  hold(key: string, message: GetMessage, duration: number, giveBack: () => Promise<void>): void {
    const timer = setTimeout(() => {
      this.#held.delete(key);
      // It fails only when the channel is closing, which gives the message back as well.
      giveBack().catch(() => {});
    }, duration);
    this.#held.set(key, { message, timer: timer.unref() });
  }

  end(key: string): GetMessage | undefined {
    const lease = this.#held.get(key);
    clearTimeout(lease?.timer);
    this.#held.delete(key);
    return lease?.message;
  }
}

const leaseKey = ({ name, group }: Source, id: string) => JSON.stringify([name, group, id]);

/** A work queue is a durable queue of its own name. */
export async function rabbitQueue(url: string, context: ServiceContext, history: number): Promise<QueueBackend> {
  // Under a memory or disk alarm RabbitMQ stops reading from a connection that publishes, and only consuming ends one.
  const [consumer, publisher] = [await connectRabbit(url, context), await connectRabbit(url, context)];
  const { prefix, use } = consumer;
  const leasesByLink = new WeakMap<RabbitLink, Leases>();

  function leasesOf(link: RabbitLink): Leases {
    const leases = leasesByLink.get(link) ?? new Leases(link);
    leasesByLink.set(link, leases);
    return leases;
  }

  const topicOf = (link: RabbitLink, name: string) => new RabbitTopic(link, prefix, name, history);

  const queueOf = (link: RabbitLink, { name, group }: Source) =>
    group === undefined ? prefix + name : topicOf(link, name).queueOf(group);

  async function declared(link: RabbitLink, { name, group }: Source): Promise<string> {
    const queue = queueOf(link, { name, group });
    await link.once(queue, async () => {
      if (group === undefined) await link.declareQueue(queue);
      else if (!(await topicOf(link, name).hasJoined(group)))
        await publisher.use((other) => topicOf(other, name).join(group));
    });
    return queue;
  }

  /** A message that a quorum queue might soon drop goes back as a new copy, at the end of the queue. */
  async function giveBack(link: RabbitLink, source: Source, message: GetMessage): Promise<void> {
    const renew = (other: RabbitLink) => other.send("", queueOf(link, source), message.content, copyOf(message, true));
    if (needsRenewal(message) && (await publisher.use(renew).catch(() => false))) link.channel.ack(message);
    else link.channel.nack(message);
  }

  async function send(link: RabbitLink, exchange: string, key: string, message: Message, declare: () => unknown) {
    const properties = { messageId: message.id, contentType: "application/json" };
    await declare();
    if (await link.send(exchange, key, message.body, properties)) return;
    // Someone has deleted the queue since we declared it.
    link.forget(exchange || key);
    await declare();
    if (!(await link.send(exchange, key, message.body, properties))) throw new Error("No queue took the message");
  }

  async function take(link: RabbitLink, source: Source, { count, bytes, visibility }: TakeOptions) {
    const queue = await declared(link, source);
    const leases = leasesOf(link);
    const taken: Delivery[] = [];
    for (let size = 0; taken.length < count && size < bytes; ) {
      const message = await link.channel.get(queue);
      if (!message) break;
      // Another program's message may have no id, or that of another.
      const { messageId } = message.properties;
      const id = messageId && !leases.has(leaseKey(source, messageId)) ? messageId : randomUUID();
      leases.hold(leaseKey(source, id), message, visibility, () => giveBack(link, source, message));
      taken.push({ id, body: message.content, redelivered: wasDelivered(message) });
      size += message.content.length;
    }
    return taken;
  }

  /** `delay` is when the message comes back; without one it never does. */
  const settle = (source: Source, id: string, delay?: number) =>
    use(async (link) => {
      const key = leaseKey(source, id);
      const message = leasesOf(link).end(key);
      if (!message) return false;
      if (delay === undefined) link.channel.ack(message);
      else if (delay === 0) await giveBack(link, source, message);
      else leasesOf(link).hold(key, message, delay, () => giveBack(link, source, message));
      await link.flush();
      return true;
    });

  return {
    maxVisibility: MAX_VISIBILITY,
    push: (name, message) =>
      publisher.use((link) => send(link, "", prefix + name, message, () => declared(link, { name }))),
    publish: (name, message) =>
      publisher.use((link) => {
        const topic = topicOf(link, name);
        return send(link, topic.exchange, "", message, () => topic.declare());
      }),
    // Asking a deleted queue closes the channel. The next one declares the queue again.
    take: (source, options) => use(async (link) => (await take(link, source, options).catch(ifMissing)) ?? []),
    ack: (source, id) => settle(source, id),
    release: settle,
    length: (name) =>
      use(async (link) => (await link.probe((channel) => channel.checkQueue(prefix + name)))?.messageCount ?? 0),
    removeGroup: (name, group) => use((link) => topicOf(link, name).leave(group)),
    ready: () => use((link) => link.flush()),
    close: () => Promise.all([consumer.close(), publisher.close()]),
  };
}
