import type { Channel, ChannelModel, ConfirmChannel, GetMessage, Options } from "amqplib";
import { SharedConnection } from "../backends/connection.ts";
import { backendTimeout, outOfReach, refusedBy, storeFull } from "../backends/failures.ts";
import { parseBackendUrl, readAuthority } from "../backends/url.ts";
import { withDeadline } from "../core/deadline.ts";
import { loadDriver } from "../core/drivers.ts";
import { ConfigError, messageOf, ServiceError } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";

const NOT_FOUND = 404;
const PRECONDITION_FAILED = 406;
/** In place of the 20 deliveries after which a quorum queue of RabbitMQ 4 drops a message. Version 3 refuses -1. */
const NO_DELIVERY_LIMIT = { "x-delivery-limit": 2 ** 31 - 1 };
const RENEW_AFTER = 10;
const RENEWED = "x-mikcar-redelivered";
/** What AMQP's 255 bytes leave beside the longest topic and group. */
const MAX_PREFIX = 48;
const MAX_REMEMBERED = 10_000;

export const replyCode = (error: unknown): unknown => (error as { code?: unknown }).code;

/** For `.catch`: gives `undefined` when there is no such queue or exchange. */
export const ifMissing = (error: unknown) => (replyCode(error) === NOT_FOUND ? undefined : Promise.reject(error));

/** Whether a quorum queue, whose limit may be a policy's or another program's, could soon drop this message. */
export const needsRenewal = ({ properties }: GetMessage): boolean =>
  Number(properties.headers?.["x-delivery-count"]) >= RENEW_AFTER;

export const wasDelivered = ({ fields, properties }: GetMessage): boolean =>
  fields.redelivered || properties.headers?.[RENEWED] === true;

/** The properties for a copy whose deliveries count from 0 again. */
export function copyOf({ properties }: GetMessage, redelivered = false): Options.Publish {
  const { "x-delivery-count": _, ...headers } = properties.headers ?? {};
  return { ...properties, userId: undefined, headers: redelivered ? { ...headers, [RENEWED]: true } : headers };
}

/** A connection and its main channel. RabbitMQ takes back every unacked message when either ends. */
export class RabbitLink {
  readonly channel: ConfirmChannel;
  readonly #model: ChannelModel;
  readonly #prepared = new Map<string, Promise<unknown>>();
  readonly #turns = new Map<string, Promise<void>>();
  readonly #returned = new Set<string>();
  readonly #waiting = new Set<(error: unknown) => void>();
  readonly #socket: AbortController;
  /** Why the broker has stopped reading from this connection, while it has. */
  #alarm: string | undefined;

  constructor(model: ChannelModel, channel: ConfirmChannel, socket: AbortController) {
    this.#model = model;
    this.#socket = socket;
    model.on("unblocked", () => {
      this.#alarm = undefined;
    });
    model.on("blocked", (reason) => {
      this.#alarm = reason;
      const error = storeFull(`RabbitMQ is ${reason}. It may still take this message once it has room`);
      for (const reject of this.#waiting) reject(error);
    });
    this.channel = channel;
    channel.on("return", ({ properties }) => this.#returned.add(properties.messageId));
  }

  /** Runs `work`, but fails at once where it would wait for a memory or disk alarm to end. */
  unlessBlocked<T>(work: (link: RabbitLink) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#alarm !== undefined) throw storeFull(`RabbitMQ is ${this.#alarm}`);
      this.#waiting.add(reject);
      work(this)
        .then(resolve, reject)
        .finally(() => this.#waiting.delete(reject));
    });
  }

  /** Runs `work` on a channel of its own, since a refusal closes the channel that met it. */
  async aside<T>(work: (channel: ConfirmChannel) => Promise<T>): Promise<T> {
    const channel = await this.#model.createConfirmChannel();
    channel.on("error", () => {});
    try {
      return await work(channel);
    } finally {
      await channel.close().catch(() => {});
    }
  }

  /** Gives what a passive declaration says, or `undefined` when there is no such queue or exchange. */
  probe<T>(check: (channel: Channel) => Promise<T>): Promise<T | undefined> {
    return this.aside(check).catch(ifMissing);
  }

  /** A queue that exists is used as it is, whatever its type and arguments. */
  async declareQueue(queue: string, options?: Options.AssertQueue): Promise<void> {
    if (await this.probe((channel) => channel.checkQueue(queue))) return;
    const declare = (more?: Options.AssertQueue) =>
      this.aside((channel) => channel.assertQueue(queue, { durable: true, ...options, ...more }));
    // The type is the broker's default, and a classic queue refuses the argument.
    await declare({ arguments: NO_DELIVERY_LIMIT }).catch((error) =>
      replyCode(error) === PRECONDITION_FAILED ? declare() : Promise.reject(error),
    );
  }

  /** Runs `prepare` unless it has already worked for `key` on this connection. */
  once(key: string, prepare: () => Promise<unknown>): Promise<unknown> {
    const known = this.#prepared.get(key);
    if (known) return known;
    if (this.#prepared.size >= MAX_REMEMBERED) this.#prepared.clear();
    const preparing = prepare();
    preparing.catch(() => this.forget(key));
    this.#prepared.set(key, preparing);
    return preparing;
  }

  /** Runs `work` after all earlier work under `key` has ended. */
  inTurn(key: string, work: () => Promise<void>): Promise<void> {
    const turn = (this.#turns.get(key) ?? Promise.resolve()).then(work, work).finally(() => {
      if (this.#turns.get(key) === turn) this.#turns.delete(key);
    });
    this.#turns.set(key, turn);
    return turn;
  }

  forget(key: string): void {
    this.#prepared.delete(key);
  }

  /** Resolves once the broker has the message on disk. Gives false if no queue took it. */
  async send(exchange: string, routingKey: string, body: Buffer, properties: Options.Publish): Promise<boolean> {
    await new Promise<void>((resolve, reject) => {
      this.channel.publish(
        exchange,
        routingKey,
        body,
        { ...properties, persistent: true, mandatory: true },
        (error) => {
          if (!error) resolve();
          else reject(/nack/.test(messageOf(error)) ? storeFull("RabbitMQ did not take the message", error) : error);
        },
      );
    });
    return !this.#returned.delete(properties.messageId ?? "");
  }

  /** An ack has no answer of its own, but the broker has read it once it answers something sent later. */
  async flush(): Promise<void> {
    await this.channel.prefetch(0);
  }

  async close(): Promise<void> {
    if (this.#alarm === undefined) await this.#model.close().catch(() => {});
    else this.#socket.abort();
  }
}

export interface RabbitConnection {
  /** Goes before the name of every queue and exchange. */
  prefix: string;
  /** Runs `work` on the current link, and turns what goes wrong into a reply. */
  use<T>(work: (link: RabbitLink) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

function explain(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const isRefusal = /ACCESS.REFUSED|NOT.ALLOWED|PRECONDITION.FAILED|ConnectionOpenOk/.test(messageOf(error));
  return isRefusal ? refusedBy("RabbitMQ", error) : outOfReach("RabbitMQ", error);
}

export async function connectRabbit(url: string, { settings }: ServiceContext): Promise<RabbitConnection> {
  const { scheme, host, port, user, password, path, options } = parseBackendUrl(url, ["prefix", "ca", "heartbeat"]);
  if (Buffer.byteLength(options.prefix ?? "") > MAX_PREFIX) {
    throw new ConfigError(`The URL option prefix is longer than the limit of ${MAX_PREFIX} bytes`);
  }
  const ca = readAuthority(options.ca, scheme !== "amqps" && "start it with amqps://");
  const timeout = backendTimeout(settings);
  const driver = await loadDriver<typeof import("amqplib")>("amqplib", "RabbitMQ");
  const address: Options.Connect = {
    protocol: scheme,
    hostname: host,
    port,
    vhost: encodeURIComponent(path),
    // Soon notices a dead network, which leaves a connection open and its messages leased.
    heartbeat: Number(options.heartbeat) || 10,
    ...((user || password) && { username: user, password }),
  };

  const connection = new SharedConnection<RabbitLink>(async (lost) => {
    const socket = new AbortController();
    // The driver hands these to Node's own connect.
    const socketOptions = { timeout, noDelay: true, ca, signal: socket.signal };
    const model = await driver.connect(address, socketOptions);
    model.on("error", () => {}).on("close", lost);
    const link = new RabbitLink(model, await model.createConfirmChannel(), socket);
    link.channel
      .on("error", () => {})
      .on("close", () => {
        lost();
        // The driver is still in the middle of closing the channel.
        setImmediate(() => link.close());
      });
    return link;
  });

  return {
    prefix: options.prefix ?? "",
    use: (work) =>
      withDeadline(
        connection.get().then((link) => link.unlessBlocked(work)),
        timeout,
        () => new Error(`No answer in ${timeout} ms`),
      ).catch((error) => Promise.reject(explain(error))),
    close: () => connection.close((link) => link.close()),
  };
}
