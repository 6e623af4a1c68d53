import { setTimeout as sleep } from "node:timers/promises";
import type { ConfirmChannel, GetMessage } from "amqplib";
import { copyOf, needsRenewal, type RabbitLink, replyCode } from "./rabbitmq-link.ts";

const RESOURCE_LOCKED = 405;
const LOCK_RETRY = 25;
/** Messages moved before waiting for the broker to confirm them. */
const BATCH = 100;

/**
 * A topic is a fanout exchange with a queue for each group. While nothing is bound to it, messages fall through to its
 * `unclaimed` queue. The first group empties that, and from then on a capped `history` queue is bound too.
 */
export class RabbitTopic {
  readonly exchange: string;
  readonly #link: RabbitLink;
  readonly #history: number;
  readonly #name: (kind: string) => string;

  constructor(link: RabbitLink, prefix: string, topic: string, history: number) {
    this.#link = link;
    this.#history = history;
    this.#name = (kind) => `${prefix}mikcar:${kind}:${topic}`;
    this.exchange = this.#name("topic");
  }

  queueOf(group: string): string {
    return this.#name(`group:${group}`);
  }

  declare(): Promise<unknown> {
    return this.#link.once(this.exchange, async () => {
      const unclaimed = this.#name("unclaimed");
      await this.#link.declareQueue(unclaimed);
      await this.#link.aside(async (channel) => {
        await channel.assertExchange(unclaimed, "fanout", { durable: true, internal: true });
        await channel.bindQueue(unclaimed, unclaimed, "");
        await channel.assertExchange(this.exchange, "fanout", { durable: true, alternateExchange: unclaimed });
      });
    });
  }

  /** Creates the group, with the topic's history, unless it exists. That takes publishing. */
  async join(group: string): Promise<void> {
    await this.declare();
    await this.#exclusively((channel) => this.#create(channel, group));
  }

  async leave(group: string): Promise<void> {
    this.#link.forget(this.queueOf(group));
    await this.#link.aside(async (channel) => {
      await channel.deleteExchange(this.#name(`joined:${group}`));
      await channel.deleteQueue(this.queueOf(group));
    });
  }

  /** An exchange that nothing uses marks a finished join, so that one cut short by a crash is done again. */
  async hasJoined(group: string): Promise<boolean> {
    const found = await this.#link.probe(async (channel) => {
      await channel.checkExchange(this.#name(`joined:${group}`));
      return channel.checkQueue(this.queueOf(group));
    });
    return found !== undefined;
  }

  async #create(channel: ConfirmChannel, group: string): Promise<void> {
    if (await this.hasJoined(group)) return;
    const [queue, history] = [this.queueOf(group), this.#name("history")];
    await this.#link.declareQueue(queue);
    await this.#link.declareQueue(history, { maxLength: this.#history });
    // Bound first, a message published just now may arrive twice; bound last, it might not arrive at all.
    await channel.bindQueue(queue, this.exchange, "");
    await channel.bindQueue(history, this.exchange, "");
    await this.#copyHistory(channel, history, queue);
    await this.#forward(channel, this.#name("unclaimed"), this.exchange, "", (batch) => {
      for (const message of batch) channel.ack(message);
    });
    await channel.assertExchange(this.#name(`joined:${group}`), "fanout", { durable: true, internal: true });
  }

  /** Each copying counts as a delivery, so a history that is near a quorum queue's limit is written anew. */
  async #copyHistory(channel: ConfirmChannel, history: string, queue: string): Promise<void> {
    let isNearLimit = false;
    await this.#forward(channel, history, "", queue, (batch) => {
      isNearLimit ||= batch.some(needsRenewal);
    });
    await channel.recover();
    if (!isNearLimit) return;
    await this.#forward(channel, history, "", history, (batch) => {
      for (const message of batch) channel.ack(message);
    });
  }

  /** Publishes again what `from` holds now. `confirmed` gets each batch that has arrived. */
  async #forward(
    channel: ConfirmChannel,
    from: string,
    exchange: string,
    routingKey: string,
    confirmed: (batch: GetMessage[]) => void,
  ): Promise<void> {
    // A quorum queue's own count may lack messages that were just given back. The count that comes with a get does not.
    let left: number | undefined;
    while (left !== 0) {
      const batch: GetMessage[] = [];
      while (left !== 0 && batch.length < BATCH) {
        const message = await channel.get(from);
        left = message ? (left ?? message.fields.messageCount + 1) - 1 : 0;
        if (!message) break;
        channel.publish(exchange, routingKey, message.content, copyOf(message));
        batch.push(message);
      }
      await channel.waitForConfirms();
      confirmed(batch);
    }
  }

  /** An exclusive queue keeps other connections out, and goes by itself if this one dies. */
  #exclusively(work: (channel: ConfirmChannel) => Promise<void>): Promise<void> {
    const lock = this.#name("lock");
    return this.#link.inTurn(lock, async () => {
      for (;;) {
        try {
          await this.#link.aside((channel) => channel.assertQueue(lock, { exclusive: true, durable: false }));
          break;
        } catch (error) {
          if (replyCode(error) !== RESOURCE_LOCKED) throw error;
          await sleep(LOCK_RETRY);
        }
      }
      try {
        await this.#link.aside(work);
      } finally {
        await this.#link.aside((channel) => channel.deleteQueue(lock));
      }
    });
  }
}
