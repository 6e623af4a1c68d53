import { resolve } from "node:path";
import { eachMapping, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { Places } from "../../engines/wasi/stack.ts";
import { type Origin, originOf } from "./project.ts";

export interface Place {
  origin: Origin;
  /** `src/app.ts:12` for the user's code, else the package's name. */
  label: string;
}

/** Finds where a bundle's code came from. */
export class SourcePlaces {
  private readonly map: TraceMap;
  private readonly origins = new Map<string, Origin>();

  constructor(map: string, project: string) {
    this.map = new TraceMap(map);
    for (const source of this.map.resolvedSources)
      this.origins.set(source, originOf(resolve(decodeURIComponent(source)), project));
  }

  /** `line` counts from 1 and `column` from 0. */
  at(line: number, column: number): Place {
    const position = originalPositionFor(this.map, { line, column });
    const origin = this.origins.get(position.source ?? "") ?? { kind: "sdk" };
    if (origin.kind === "user") return { origin, label: `${origin.path}:${position.line}` };
    return { origin, label: origin.kind === "sdk" ? "mik-sdk" : origin.name };
  }

  /** The frames of any engine's stack trace that are in the bundle. */
  ofStack(stack: string): Place[] {
    return [...stack.matchAll(/(?:user|bundle)\.m?js:(\d+):(\d+)/g)].map(([, line, column]) =>
      this.at(Number(line), Math.max(Number(column) - 1, 0)),
    );
  }

  /** The frames outside the SDK, as lines to follow a message. */
  explainStack(stack: string): string {
    const labels = this.ofStack(stack).flatMap(({ origin, label }) =>
      origin.kind === "sdk" ? [] : [`\n    at ${label}`],
    );
    return [...new Set(labels)].join("");
  }

  /** The offsets in the bundle's `code` of the stretches that come from the SDK or from Zod. */
  libraryRanges(code: string): [start: number, end: number][] {
    const lineStarts = [0, ...Array.from(code.matchAll(/\n/g), ({ index }) => index + 1)];
    const ranges: [number, number][] = [];
    let start: number | undefined = 0;
    eachMapping(this.map, ({ source, generatedLine, generatedColumn }) => {
      const origin = this.origins.get(source ?? "") ?? { kind: "sdk" };
      const offset = (lineStarts[generatedLine - 1] as number) + generatedColumn;
      if (origin.kind === "sdk" || (origin.kind === "dependency" && origin.name === "zod")) start ??= offset;
      else if (start !== undefined) {
        ranges.push([start, offset]);
        start = undefined;
      }
    });
    return start === undefined ? ranges : [...ranges, [start, code.length]];
  }

  /** The table that a component maps its own stack traces with. Only the user's code has lines, which keeps it small. */
  toTable(): Places {
    const files = [""];
    const lines: string[][] = [];
    let previous = "";
    eachMapping(this.map, ({ source, generatedLine, generatedColumn, originalLine }) => {
      const origin = this.origins.get(source ?? "") ?? { kind: "sdk" };
      const file = origin.kind === "user" ? origin.path : origin.kind === "dependency" ? origin.name : "";
      if (!files.includes(file)) files.push(file);
      const target = `${files.indexOf(file).toString(36)},${origin.kind === "user" ? originalLine?.toString(36) : 0}`;
      const entry = lines[generatedLine - 1];
      if (!entry) lines[generatedLine - 1] = [`0,${target}`];
      else if (target !== previous) entry.push(`${generatedColumn.toString(36)},${target}`);
      previous = target;
    });
    return { files, lines: Array.from(lines, (entry) => entry?.join(" ")).join(";") };
  }
}
