/**
 * The build appends this to the bundle. `lines` has an entry for each line of the bundle, separated by `;`, and each
 * entry has `column,file,line` triples in base 36, separated by spaces. An empty file name marks the SDK's own code.
 */
export interface Places {
  files: string[];
  lines: string;
}

/** QuickJS writes `at name (file:line:column)` and StarlingMonkey `name@file:line:column`. */
const FRAME = /^(?:\s*at (?:(.*) \()?|(.*)@)[^\s()]*(?:user|bundle)\.js:(\d+):(\d+)\)?$/;

function placeOf({ files }: Places, entry: string, column: number): string | undefined {
  const triples = entry.split(" ").map((triple) => triple.split(",").map((number) => Number.parseInt(number, 36)));
  const [, file = -1, line] = triples.findLast(([start = 0]) => start <= column) ?? [];
  return files[file] && (line ? `${files[file]}:${line}` : files[file]);
}

/** Rewrites an engine's stack trace with the places in the user's source files. */
export function mapStack(stack: string): string {
  const places = (globalThis as { "~mikPlaces"?: Places })["~mikPlaces"];
  if (!places) return stack;
  const entries = places.lines.split(";");
  const frames = stack.split("\n").flatMap((frame) => {
    const [, quickJsName, name = quickJsName, line, column] = FRAME.exec(frame) ?? [];
    const place = line && placeOf(places, entries[Number(line) - 1] ?? "", Number(column) - 1);
    if (!place) return [];
    return name && /^[\w$.]+$/.test(name) ? `at ${name} (${place})` : `at ${place}`;
  });
  return [...new Set(frames)].join("\n");
}
