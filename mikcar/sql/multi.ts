import { notFound, ServiceError, unprocessable } from "../core/errors.ts";
import { errorReply } from "../core/reply.ts";
import type { ServiceContext, ServiceRequest } from "../core/service.ts";
import { asObject, type Body, CALL_KINDS, type Calls } from "./calls.ts";
import type { Caller } from "./database.ts";
import type { Tickets } from "./tickets.ts";

const MOST_CALLS = 100;
/** How long outcomes wait for slower calls. One of those may wait for something that the client does next. */
const PATIENCE = 100;
/** How long the client has to come back for the rest. */
const COLLECT_WITHIN = 10_000;

/** The calls of one request, from their start until the client has every outcome. */
class Group implements Caller {
  running = 0;
  readonly outcomes: string[] = [];
  /** The request that waits for outcomes, if there is one. */
  collector: Caller | undefined;
  onOutcome: (() => void) | undefined;

  get aborted(): boolean {
    return this.collector?.aborted ?? false;
  }
}

/** Runs independent calls side by side for one round trip. Each has its own connection, transaction and outcome. */
export class Multi {
  readonly #calls: Calls;
  readonly #tickets: Tickets;
  readonly #maxBytes: number;
  readonly #context: ServiceContext;
  readonly #unfinished = new Map<string, { group: Group; timer: NodeJS.Timeout }>();

  constructor(calls: Calls, tickets: Tickets, maxBytes: number, context: ServiceContext) {
    this.#calls = calls;
    this.#tickets = tickets;
    this.#maxBytes = maxBytes;
    this.#context = context;
  }

  /** Gives the outcomes, or those that there are and a ticket for the rest. */
  async answer({ calls, ticket }: Body, request: ServiceRequest): Promise<string> {
    const group = ticket === undefined ? this.#start(calls, request) : this.#resume(ticket);
    group.collector = request;
    await this.#settle(group);
    let bytes = 0;
    const overflowAt = group.outcomes.findIndex((outcome, at) => {
      bytes += Buffer.byteLength(outcome);
      return at > 0 && bytes > this.#maxBytes;
    });
    const results = `"results":[${group.outcomes.splice(0, overflowAt < 0 ? MOST_CALLS : overflowAt).join(",")}]`;
    if (request.aborted || group.running + group.outcomes.length === 0) return results;

    const next = this.#tickets.issue();
    const abandon = () => {
      this.#unfinished.delete(next);
      group.collector = { aborted: true };
    };
    group.collector = undefined;
    this.#unfinished.set(next, { group, timer: setTimeout(abandon, COLLECT_WITHIN).unref() });
    return `${results},${this.#tickets.members("ticket", next)}`;
  }

  #start(calls: unknown, { traceId }: ServiceRequest): Group {
    if (!Array.isArray(calls) || calls.length > MOST_CALLS) {
      throw unprocessable(`calls must be an array of at most ${MOST_CALLS}`);
    }
    const group = new Group();
    group.running = calls.length;
    for (const [index, call] of calls.entries()) {
      this.#outcomeOf(call, group, traceId).then((members) => {
        group.outcomes.push(`{"call":${index},${members}}`);
        group.running--;
        group.onOutcome?.();
      });
    }
    return group;
  }

  async #outcomeOf(call: unknown, group: Group, traceId: string): Promise<string> {
    try {
      const { route, body } = asObject(call, "A call");
      const kind = CALL_KINDS.find((kind) => kind === route);
      if (!kind) throw unprocessable(`route must be one of ${CALL_KINDS.join(", ")}`);
      return `"answer":{${await this.#calls.answer(kind, this.#calls.read(asObject(body, "body")), group)}}`;
    } catch (error) {
      if (!(error instanceof ServiceError) || error.status >= 500) {
        this.#context.log.error("A request failed", { route: "/sql/multi", trace_id: traceId, error });
      }
      return `"failure":${JSON.stringify(errorReply(error).json)}`;
    }
  }

  #resume(given: unknown): Group {
    const ticket = this.#tickets.check("ticket", given);
    const entry = this.#unfinished.get(ticket);
    if (!entry) throw notFound("The ticket has been used, or has expired");
    clearTimeout(entry.timer);
    this.#unfinished.delete(ticket);
    return entry.group;
  }

  #settle(group: Group): Promise<void> {
    return new Promise((resolve) => {
      let hasWaited = false;
      const check = () => {
        // A draining sidecar would not take the request for the rest.
        const isDue = hasWaited && group.outcomes.length > 0 && !this.#context.stopping.aborted;
        if (group.running > 0 && !isDue) return;
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        hasWaited = true;
        check();
      }, PATIENCE);
      group.onOutcome = check;
      check();
    });
  }
}
