import { readFileSync } from "node:fs";
import type { Plugin } from "esbuild";

/** A method in one of Zod's prototype tables whose body is a single `return`. */
const ONE_LINE_METHOD = /^ {4}(?:async )?(\w+)\(.*\) \{\n {8}return .*\n {4}\},$/gm;
/** A method that Zod calls on a schema itself. The others' names stand after one of its namespaces. */
const OWN_CALL = /(?<!\b(?:core|checks|util|parse|processors))\.(\w+)/g;
/** Zod's other files call these. */
const ALWAYS_KEPT = ["safeParse", "safeParseAsync", "partial"];

const STAND_IN = `function leftOut() {
  throw new Error("This Zod method is not in the QuickJS build, since the service's code never names it");
}`;

/**
 * Every Zod schema can reach every method, and each method its own kinds of schema, so a bundler shakes out little.
 * This takes out the methods that `bundle` never names. Source that looks different, as in another version, stays.
 */
export function pruneZod(bundle: string, usesJsonSchema: boolean): Plugin {
  // The first pass lists all of Zod's exports, used or not.
  const code = bundle.replace(/^import \{[^}]*\} from .*/gm, "");
  return {
    name: "prune-zod",
    setup(plugins) {
      plugins.onLoad({ filter: /[\\/]zod[\\/]v4[\\/]classic[\\/]schemas\.js$/ }, ({ path }) => {
        // `fromJSONSchema` may call any method.
        if (code.includes("fromJSONSchema")) return undefined;
        let source = readFileSync(path, "utf8");
        const named = new Set([
          ...(code.match(/\w+/g) ?? []),
          ...Array.from(source.matchAll(OWN_CALL), ([, name]) => name),
          ...ALWAYS_KEPT,
        ]);
        source = source.replace(ONE_LINE_METHOD, (method, name: string) =>
          named.has(name) ? method : `${name}: leftOut,`,
        );
        if (!usesJsonSchema) {
          source = source
            .replace(/^ +inst\._zod\.processJSONSchema = .*\);$/gm, "")
            .replace(/createStandardJSONSchemaMethod\(this, "\w+"\)/g, "leftOut");
        }
        return { contents: `${source}\n${STAND_IN}` };
      });
    },
  };
}
