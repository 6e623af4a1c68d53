export interface Message {
  id: string;
  /** JSON when we stored it; anything when another program did. */
  body: Buffer;
}

export interface Delivery extends Message {
  redelivered: boolean;
}

/** What consumers compete for: a work queue, or one group's share of a topic. */
export interface Source {
  name: string;
  /** Absent for a work queue. */
  group?: string | undefined;
}

export interface TakeOptions {
  count: number;
  /** No more messages are taken once this many bytes have been. */
  bytes: number;
  /** Milliseconds until a message that is not acked comes back. */
  visibility: number;
}

/**
 * A topic keeps each message until every group has acked it, and beyond that at least its latest `history` messages,
 * with which a new group starts. Until it has had a group, it keeps them all.
 */
export interface QueueBackend {
  /** The longest visibility timeout, in seconds, if the backend has a limit of its own. */
  maxVisibility?: number;
  push(queue: string, message: Message): Promise<void>;
  publish(topic: string, message: Message): Promise<void>;
  /** Leases what is ready, oldest first, without waiting. Creates the group if it is new. */
  take(source: Source, options: TakeOptions): Promise<Delivery[]>;
  /** Gives whether the message was out on lease. */
  ack(source: Source, id: string): Promise<boolean>;
  /** Makes a leased message come back after `delay` milliseconds. Gives whether it was out on lease. */
  release(source: Source, id: string, delay: number): Promise<boolean>;
  /** The messages of a work queue that are ready to be taken. */
  length(queue: string): Promise<number>;
  removeGroup(topic: string, group: string): Promise<void>;
  ready(): Promise<unknown>;
  close(): Promise<unknown>;
}
