/** Headers as pairs, in order. A repeated header has a pair for each value. */
export type HeaderList = [name: string, value: string][];

/** An object, where a list repeats the header and `undefined` leaves it out, or a list of pairs. */
export type HeadersInput =
  | Readonly<Record<string, string | readonly string[] | undefined>>
  | readonly (readonly [name: string, value: string])[];

/** A new list with lower-case names. */
export function toHeaderList(input: HeadersInput): HeaderList {
  const list: HeaderList = [];
  // Iterable covers the web's `Headers` and `Map`, which have no entries of their own to list.
  const entries = Symbol.iterator in input ? input : Object.entries(input);
  for (const [name, value] of entries) {
    if (value === undefined) continue;
    for (const item of Array.isArray(value) ? value : [value]) list.push([name.toLowerCase(), `${item}`]);
  }
  return list;
}

/** The first value of a header. The list's names and `name` are lower-case. */
export function findHeader(headers: Readonly<HeaderList>, name: string): string | undefined {
  for (let index = 0; index < headers.length; index++) {
    const header = headers[index] as [string, string];
    if (header[0] === name) return header[1];
  }
  return undefined;
}

export function findHeaders(headers: Readonly<HeaderList>, name: string): string[] {
  return headers.filter((header) => header[0] === name).map((header) => header[1]);
}

export interface ParameterizedValue {
  /** What comes before the first `;`, in lower case. */
  value: string;
  parameters: Map<string, string>;
}

/** Reads `value; name=token; name="quoted"`, as in `Content-Type` and `Content-Disposition`. */
export function parseParameterized(header: string): ParameterizedValue {
  const parameters = new Map<string, string>();
  let at = header.indexOf(";");
  const value = (at < 0 ? header : header.slice(0, at)).trim().toLowerCase();
  while (at >= 0) {
    let end = at + 1;
    while (end < header.length && header[end] !== "=" && header[end] !== ";") end++;
    const name = header.slice(at + 1, end).trim();
    let text = "";
    if (header[end] === "=") {
      end++;
      while (header[end] === " ") end++;
      if (header[end] === '"') {
        for (end++; end < header.length && header[end] !== '"'; end++) {
          // Browsers send a file name's backslashes bare, so only these two count as escapes.
          if (header[end] === "\\" && (header[end + 1] === '"' || header[end + 1] === "\\")) end++;
          text += header[end];
        }
      } else {
        const stop = header.indexOf(";", end);
        text = header.slice(end, stop < 0 ? undefined : stop).trim();
      }
    }
    if (name && !parameters.has(name.toLowerCase())) parameters.set(name.toLowerCase(), text);
    at = header.indexOf(";", end);
  }
  return { value, parameters };
}
