// Finds what a bundle mentions of the platform.
import { transform } from "esbuild";
import type { Output } from "./esbuild.ts";
import { type Place, SourcePlaces } from "./places.ts";
import { APIS, NEVER_SUPPLIED, words } from "./web/apis.ts";

const MARK = "mikGlobal$";

export interface Mention {
  /** What the pattern's first group matched, or else the whole of it. */
  text: string;
  place: Place;
}

/** A bundle in which each free use of a global is marked. esbuild does the scope analysis, by renaming them. */
export class Mentions {
  readonly #code: string;
  readonly #places: SourcePlaces;
  readonly #lineStarts: number[];

  private constructor(code: string, map: string, project: string) {
    this.#code = code;
    this.#places = new SourcePlaces(map, project);
    this.#lineStarts = [0, ...Array.from(code.matchAll(/\n/g), ({ index }) => index + 1)];
  }

  static async of(bundle: Output, project: string): Promise<Mentions> {
    const paths = [...Object.values(APIS).flatMap(({ provides }) => words(provides)), ...NEVER_SUPPLIED];
    const globals = paths.flatMap((path) => (path.includes(".") ? [] : [path]));
    const { code, map } = await transform(withInlineMap(bundle), {
      format: "esm",
      sourcemap: "external",
      sourcesContent: false,
      legalComments: "none",
      // This also drops the comments that esbuild keeps inside classes and objects.
      minifyWhitespace: true,
      define: Object.fromEntries(globals.map((name) => [name, MARK + name])),
    });
    return new Mentions(code, map, project);
  }

  /** Each match of a pattern, in code without white space or comments. */
  find(pattern: RegExp): Mention[] {
    return this.#find(new RegExp(pattern.source, `${pattern.flags}g`));
  }

  /** Each use of a variable that no scope declares, perhaps with a member. `before` must hold just ahead of it. */
  findFree(names: readonly string[], before = ""): Mention[] {
    return this.#find(new RegExp(`${before}${MARK.replace("$", "\\$")}(${toAlternatives(names)})\\b`, "g"));
  }

  #find(pattern: RegExp): Mention[] {
    let line = 0;
    return Array.from(this.#code.matchAll(pattern), (match) => {
      while ((this.#lineStarts[line + 1] ?? Number.POSITIVE_INFINITY) <= match.index) line++;
      const place = this.#places.at(line + 1, match.index - (this.#lineStarts[line] as number));
      return { text: match.slice(1).find(Boolean) ?? match[0], place };
    });
  }
}

export const toAlternatives = (names: readonly string[]): string =>
  names.map((name) => name.replace(/[.$]/g, "\\$&")).join("|");

export function withInlineMap({ code, map }: Output): string {
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
}
