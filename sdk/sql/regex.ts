const classes: Record<string, string> = { d: "0-9", w: "0-9A-Za-z_", s: " \t-\r" };
const controls: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

/** The most atoms that a pattern may stand for with its counted repeats written out. */
const largestRegex = 1000;

const tokens = /\[\^?(?:\\.|[^\\\]])*\]|\(\?:|\{\d+(?:,\d*)?\}\??|[*+?]\??|\\?./gsu;

/**
 * Rewrites a client's regular expression into the part of the language that all three databases read alike, and
 * refuses what lies outside it. Whatever this returns, none of them rejects.
 */
export function portableRegex(source: string, refuse: (cause: string) => never): string {
  const bad = (part: string) => refuse(`has a regular expression with a misplaced or unsupported ${part}`);
  const literal = (token: string, special: string): string => {
    const escaped = token[0] === "\\" ? token.slice(1) : token;
    const letter = escaped === token || /\W/.test(escaped) ? escaped : (controls[escaped] ?? bad(token));
    return special.includes(letter) ? `\\${letter}` : letter;
  };
  const characterSet = (token: string): string => {
    const start = token[1] === "^" ? 2 : 1;
    const body = token.slice(start, -1);
    if (!body || /\[[:.=]/.test(body)) bad(token);
    let dash = "";
    const items = body.replace(/\\[dws]|(\\?.)(?:-(\\?.))?/gsu, (item, from?: string, to?: string) => {
      if (!from) return classes[item[1] as string] as string;
      const [low, high] = [from, to ?? from].map((end) => literal(end, "")) as [string, string];
      // SQLite reads a dash as itself only in the first place.
      if (!to && low === "-") dash = low;
      else if ((low.codePointAt(0) as number) > (high.codePointAt(0) as number) || low === "-" || high === "-")
        bad(item);
      else return literal(from, "\\[]^") + (to ? `-${literal(to, "\\[]^")}` : "");
      return "";
    });
    // PCRE takes [:a:] for a misplaced class name.
    if (/^([:.=]).*\1$/s.test(dash + items)) bad(token);
    return `${token.slice(0, start)}${dash}${items}]`;
  };

  const outerSizes: number[] = [];
  let size = 0;
  let repeatable = 0;
  const result = source.replace(tokens, (token) => {
    const [first] = token;
    const repeated = repeatable;
    repeatable = 0;
    if (first === "(") {
      if (outerSizes.push(size) > 20) bad(first);
      size++;
      return first;
    }
    if (first === ")") repeatable = size - (outerSizes.pop() ?? bad(first));
    else if (/^(?:[*+?]|\{\d)/.test(token)) {
      const [least = 1, most = least] = token.match(/\d+/g)?.map(Number) ?? [];
      if (!repeated || least > most || most > 255 || !most) bad(token);
      size += repeated * (most - 1);
      // A lazy repeat matches the same rows.
      return token.length > 1 ? token.replace(/\?$/, "") : token;
    } else if (token === "[" || token === "\\" || token === "{") bad(token);
    else if (!"^$|".includes(token)) {
      size++;
      repeatable = 1;
      if (first === "[") return characterSet(token);
      const set = first === "\\" && classes[token.slice(1).toLowerCase()];
      if (set) return `[${token < "\\a" ? "^" : ""}${set}]`;
      if (first === "\\") return literal(token, "\\()*.+?[$^{|}]");
    }
    return token;
  });
  if (outerSizes.length) bad("(");
  if (size > largestRegex) refuse("has a regular expression that repeats too much");
  return result;
}
