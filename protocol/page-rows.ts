// How the rows of a resource's page get their final form. The sidecar does it where it can, and the SDK otherwise.
import { asIsoString, readTimestamp } from "./timestamp.ts";

export interface ScalarField {
  readonly scalar: string;
  /** The digits after a decimal's point. */
  readonly scale?: number | undefined;
}

/** A field of a finished row, the column that it is read from, and its type. */
export type PageField = readonly [name: string, column: string, scalar: string, scale?: number];

/** Asks the sidecar to finish the rows of a batch's first statement. */
export interface PageRequest {
  readonly fields: readonly PageField[];
  /** How many rows to keep. The statement asks for one more, to learn whether there are more. */
  readonly limit: number;
  /** The row too many is the first, not the last. */
  readonly backwards: boolean;
}

/** What the sidecar makes of the first result of such a batch, unless it leaves the rows as they are. */
export interface FinishedRows {
  /** The finished rows as JSON text. */
  page: string;
  /** The sort keys of the first and last of the kept rows. */
  rows: Record<string, unknown>[];
  /** How many rows the statement gave. */
  row_count: number;
}

/** How the names of the columns with a row's sort keys begin. */
export const KEY_COLUMN = "mik_key_";

const PAGE_START = '{"page_length":';
const PAGE_NAME = ',"page":';

/** The first members of the answer. The length lets a client cut the rows out, which is far quicker than to parse them. */
export const pageMembers = (page: string): string => `${PAGE_START.slice(1)}${page.length}${PAGE_NAME}${page}`;

/** Parses an answer, but leaves a `page` at its start as text. */
export function parseBesidePage(text: string): unknown {
  if (!text.startsWith(PAGE_START)) return JSON.parse(text);
  const lengthEnd = text.indexOf(PAGE_NAME);
  const start = lengthEnd + PAGE_NAME.length;
  const end = start + Number(text.slice(PAGE_START.length, lengthEnd));
  // A proxy may have written the JSON anew.
  if (text[start] !== "[" || !text.startsWith('],"status":', end - 1)) return JSON.parse(text);
  const answer = JSON.parse(`{${text.slice(end + 1)}`);
  answer.page = text.slice(start, end);
  return answer;
}

export const keptRows = <Row>(found: readonly Row[], limit: number, backwards: boolean | undefined): Row[] =>
  backwards && found.length > limit ? found.slice(1) : found.slice(0, limit);

function decimalText(text: string, scale = 0): string {
  const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
  if (!whole) return text;
  return fraction || scale ? `${whole}.${fraction.padEnd(scale, "0")}` : whole;
}

/** Makes a value look the same on every database. */
export function scalarValue(field: ScalarField, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  switch (field.scalar) {
    case "bool":
      return !!Number(value);
    case "smallint":
    case "int":
    case "real":
    case "float":
      return Number(value);
    case "bigint":
    case "decimal":
      return decimalText(`${value}`, field.scale);
    case "timestamp": {
      const timestamp = readTimestamp(`${value}`);
      return timestamp ? asIsoString(timestamp) : value;
    }
    default:
      return value;
  }
}
