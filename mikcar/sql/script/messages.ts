import type { MessagePort } from "node:worker_threads";

export interface WorkerSetup {
  /** Carries the answers to a script's SQL calls. */
  answers: MessagePort;
  /** Set to 1 to wake the worker when an answer is there. */
  wake: Int32Array;
  memoryLimit: number;
}

export interface Job {
  script: string;
  /** JSON text. */
  input: string;
}

/** Every payload is JSON text that the script could have forged, so the receiver checks it. */
export type Report =
  | { kind: "ready" }
  | { kind: "call"; json: string }
  | { kind: "done"; json: string }
  | { kind: "threw"; json: string }
  | { kind: "limit"; message: string };
