// A page whose rows stay the sidecar's JSON text until someone looks at them. Most handlers only pass them on.
import { type JsonWriter, stringify, WRITE_JSON } from "../core/json.ts";
import type { Page, PageInfo, RawRow } from "../sql/page.ts";
import type { RowLayout } from "./rows.ts";

const EMPTY_START = '{"data":[]';

/** Whether a schema with these keys would give the rows back as they are. */
function passesAsItIs({ sentNames }: RowLayout, declared: readonly string[]): boolean {
  let found = 0;
  for (let index = 0; index < declared.length; index++) if (declared[index] === sentNames[found]) found++;
  return found === sentNames.length;
}

function parseRows(text: string, { names, sentNames }: RowLayout): RawRow[] {
  const rows: RawRow[] = JSON.parse(text);
  if (names === sentNames) return rows;
  return rows.map((sent) => {
    const row: RawRow = {};
    for (let index = 0; index < names.length; index++) row[names[index] as string] = sent[names[index] as string];
    return row;
  });
}

export function unparsedPage(text: string, layout: RowLayout, meta: PageInfo): Page<RawRow> {
  let held: { value: RawRow[] } | undefined;
  /** From here on, `data` is an ordinary property, unless the page is frozen. */
  function set(value: RawRow[]): RawRow[] {
    held = { value };
    Reflect.defineProperty(page, "data", { value, writable: true });
    return value;
  }
  const get = (): RawRow[] => (held ? held.value : set(parseRows(text, layout)));

  const write: JsonWriter = (value, returns) => {
    const isUntouched =
      value === page &&
      !held &&
      Object.getOwnPropertyDescriptor(page, "data")?.get === get &&
      Object.getOwnPropertyNames(page).join() === "data,meta";
    if (!isUntouched) return undefined;
    if (returns ? !passesAsItIs(layout, returns.rowKeys) : layout.names !== layout.sentNames) return undefined;
    const withoutRows = { data: [], meta: page.meta };
    const frame = stringify(returns ? returns.project(withoutRows) : withoutRows);
    return frame.startsWith(EMPTY_START) ? `{"data":${text}${frame.slice(EMPTY_START.length)}` : undefined;
  };

  const page = Object.defineProperty({}, "data", { get, set, enumerable: true, configurable: true }) as Page<RawRow>;
  page.meta = meta;
  Object.defineProperty(page, WRITE_JSON, { value: write });
  return Object.defineProperty(page, INSPECT, showingRows);
}

const INSPECT = /* @__PURE__ */ Symbol.for("nodejs.util.inspect.custom");

/** `console.log` would show a getter in place of the rows. */
const showingRows = {
  value(this: object): object {
    return { ...this };
  },
};
