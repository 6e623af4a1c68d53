import type { Embedding, Syntax } from "../model.ts";
import { Scanner } from "../scanner.ts";

const heading = /\s*(?:[\w$-]{1,48}:)?[\w$-]+(?:!(?:inner|left))?\s*(?=\()/y;
const field = /[^,()!]*/y;
const space = /\s*/y;

/** What stands between the parenthesis that comes next and its partner. */
function readParenthesized(scanner: Scanner): string {
  const { text } = scanner;
  const start = scanner.at + 1;
  for (let depth = 0; !scanner.done; ) {
    const mark = text[scanner.at++];
    if (mark === "(") depth++;
    else if (mark === ")" && !--depth) return text.slice(start, scanner.at - 1).trim();
  }
  return scanner.expected('")"');
}

/** `select=id,author(name),latest:comments!inner(*)` */
export const embedding: Syntax["embedding"] = {
  read(text, parameter) {
    const scanner = new Scanner(text, parameter);
    const fields: string[] = [];
    const embedded: Embedding[] = [];
    do {
      const [, alias, link, join] = /^(?:(.+):)?([^!]+)(?:!(.+))?$/.exec(scanner.match(heading).trim()) ?? [];
      if (!link) fields.push(scanner.match(field));
      else embedded.push({ name: alias ?? link, link, inner: join === "inner", fields: readParenthesized(scanner) });
      scanner.match(space);
    } while (scanner.take(","));
    return scanner.done
      ? { fields, embedded }
      : scanner.expected("a field, or a link such as author(name) or author!inner(*)");
  },
  write: ({ name, link, inner, fields }) =>
    `${name === link ? "" : `${name}:`}${link}${inner ? "!inner" : ""}(${fields})`,
};
