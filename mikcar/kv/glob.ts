import { badRequest } from "../core/errors.ts";

export interface Glob {
  /** The literal text that every match starts with, which lets a backend skip the other keys. */
  prefix: string;
  matches(key: string): boolean;
}

const ANY_RUN = Symbol("*");

/** A literal character, a test of one character, or a star. */
type Token = string | ((character: string) => boolean) | typeof ANY_RUN;

const TOKEN = /\\(.)|\[([!^]?)((?:\\.|[^\\\]])+)\]|(.)/gsu;
const RANGE = /(?:\\(.)|(.))(?:-(?:\\(.)|(.)))?/gsu;

const codeOf = (character: string | undefined): number => character?.codePointAt(0) ?? 0;

function characterClass(members: string, negated: boolean): Token {
  const ranges = [...members.matchAll(RANGE)].map(([, escapedFrom, from, escapedTo, to]) => {
    const ends = [codeOf(escapedFrom ?? from), codeOf(escapedTo ?? to ?? escapedFrom ?? from)];
    return [Math.min(...ends), Math.max(...ends)] as const;
  });
  return (character) => {
    const code = codeOf(character);
    return ranges.some(([low, high]) => code >= low && code <= high) !== negated;
  };
}

function tokenize(pattern: string): Token[] {
  return [...pattern.matchAll(TOKEN)].map(([, escaped, negation, members, plain = ""]) => {
    if (escaped !== undefined) return escaped;
    if (members !== undefined) return characterClass(members, negation !== "");
    if (plain === "[" || plain === "\\") {
      throw badRequest(`The pattern has an unfinished ${plain}. To match that character, write \\${plain}`);
    }
    return plain === "*" ? ANY_RUN : plain === "?" ? () => true : plain;
  });
}

/** Going back only to the latest star is enough, so no pattern takes exponential time as a regular expression can. */
function matches(tokens: Token[], characters: string[]): boolean {
  let next = 0;
  let position = 0;
  let star = -1;
  let starPosition = 0;
  while (position < characters.length) {
    const token = tokens[next];
    const character = characters[position] as string;
    if (token === ANY_RUN) {
      star = next++;
      starPosition = position;
      if (next === tokens.length) return true;
    } else if (typeof token === "function" ? token(character) : token === character) {
      next++;
      position++;
    } else if (star >= 0) {
      next = star + 1;
      position = ++starPosition;
    } else return false;
  }
  while (tokens[next] === ANY_RUN) next++;
  return next === tokens.length;
}

/** `*`, `?`, `[abc]`, `[a-z]`, `[^a]` or `[!a]`, and `\` before a character that is meant literally. */
export function compileGlob(pattern: string): Glob {
  const tokens = tokenize(pattern);
  const firstWildcard = tokens.findIndex((token) => typeof token !== "string");
  return {
    prefix: (firstWildcard < 0 ? tokens : tokens.slice(0, firstWildcard)).join(""),
    matches: (key) => matches(tokens, [...key]),
  };
}
