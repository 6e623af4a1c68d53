// Mends what StarlingMonkey has of its own, where it differs from Node.
import { define } from "./define.ts";

export function mendBuiltIns(): void {
  // Libraries take this as the sign of a browser.
  Reflect.deleteProperty(globalThis, "location");
  // Some have their tag already, and it cannot be changed.
  for (const { name, prototype } of [URL, URLSearchParams, TextEncoder, TextDecoder, DOMException]) {
    Reflect.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
  }

  function parse(...values: [url: string, base?: string]): URL | null {
    try {
      return new URL(...values);
    } catch {
      return null;
    }
  }
  define(URL, { parse, canParse: (...values: Parameters<typeof parse>) => parse(...values) !== null });

  for (const [name, convert] of Object.entries({ atob, btoa })) {
    define(globalThis, {
      [name](text: string) {
        try {
          return convert(text);
        } catch (error) {
          throw error instanceof TypeError ? error : new DOMException("Invalid character", "InvalidCharacterError");
        }
      },
    });
  }
}

/** A sigma at the end of a word has its own lower case, which the engine does not know. */
export function mendLowerCase(): void {
  const { toLowerCase: convert } = String.prototype;
  const hasCase = (letter = ""): boolean => convert.call(letter) !== letter.toUpperCase();
  // Marks and apostrophes on either side are passed over.
  const skipped = /[\u0300-\u036f'.:^`\u00ad\u00b7\u2019]/;
  function isFinal(text: string, at: number): boolean {
    let [before, after] = [at - 1, at + 1];
    while (skipped.test(text[before] ?? "")) before--;
    while (skipped.test(text[after] ?? "")) after++;
    return hasCase(text[before]) && !hasCase(text[after]);
  }
  function toLowerCase(this: unknown): string {
    const text = String.prototype.concat.call(this);
    return convert.call(
      text.includes("Σ") ? text.replace(/Σ/g, (sigma, at) => (isFinal(text, at) ? "ς" : sigma)) : text,
    );
  }
  define(String.prototype, { toLowerCase });
}
