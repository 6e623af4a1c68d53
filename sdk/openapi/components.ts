import type { Schema } from "../inputs/standard-schema.ts";
import { isZod, type Side, type ZodLike } from "../inputs/zod-shape.ts";
import { type OpenApiVersion, toDialect } from "./dialects.ts";
import { withDiscriminator } from "./discriminator.ts";
import { fromZod } from "./from-zod.ts";
import { type JsonSchema, mapSchema, referencesIn } from "./json-schema.ts";
import { unusedName } from "./names.ts";

export interface SchemaUse {
  schema: Schema;
  side: Side;
  /** The name for a recursive schema in it that has none. */
  hint: string;
}

interface Definition {
  name: string;
  schema: JsonSchema;
}

type Converter = Record<Side, (options: { target: string }) => JsonSchema>;

const PREFIX = "#/components/schemas/";

export function componentReference(name: string): JsonSchema {
  return { $ref: PREFIX + name };
}

/** Through Standard JSON Schema. A schema with no such form allows anything. */
function fromStandard({ schema, side }: SchemaUse): JsonSchema {
  try {
    return (schema["~standard"] as { jsonSchema?: Converter }).jsonSchema?.[side]({ target: "draft-2020-12" }) ?? {};
  } catch {
    return {};
  }
}

/** What `root` refers to at any depth, by reference, in the order met. */
function reachable(root: JsonSchema, lookUp: (reference: string) => JsonSchema | undefined): Set<string> {
  const references = new Set(referencesIn(root));
  for (const reference of references) for (const next of referencesIn(lookUp(reference) ?? {})) references.add(next);
  return references;
}

/** The schemas of one document, and the named ones among them that it ends up using. */
export class Components {
  private readonly version: OpenApiVersion;
  private readonly named: Map<string, JsonSchema>;
  private readonly roots: Record<Side, Map<Schema, JsonSchema>> = { input: new Map(), output: new Map() };
  private readonly published: JsonSchema[] = [];

  constructor(uses: readonly SchemaUse[], builtIn: Record<string, JsonSchema>, version: OpenApiVersion) {
    this.version = version;
    this.named = new Map(Object.entries(builtIn));
    // Responses come first, so they keep the plain name where the two sides differ.
    for (const side of ["output", "input"] as const) {
      const ofSide = uses.filter((use) => use.side === side);
      const zodUses = ofSide.filter(({ schema }) => isZod(schema));
      const { roots, $defs } = fromZod(
        zodUses.map(({ schema }) => schema as ZodLike),
        side,
      );
      this.adopt(zodUses, roots, $defs);
      for (const use of ofSide.filter(({ schema }) => !isZod(schema))) {
        const { $defs = {}, ...root } = fromStandard(use);
        if (!this.roots[side].has(use.schema)) this.adopt([use], [root], $defs);
      }
    }
  }

  /** The schema in JSON Schema 2020-12. */
  of(schema: Schema, side: Side): JsonSchema {
    return this.roots[side].get(schema) ?? {};
  }

  /** What a reference stands for, with the keywords beside it. */
  resolve(schema: JsonSchema): JsonSchema {
    const { $ref, ...own } = schema;
    return $ref === undefined ? schema : { ...this.resolve(this.lookUp($ref) ?? {}), ...own };
  }

  /** The schema and all that it refers to. */
  closure(schema: JsonSchema): JsonSchema[] {
    return [schema, ...[...reachable(schema, (at) => this.lookUp(at))].map((at) => this.lookUp(at) ?? {})];
  }

  /** The schema as the document shows it. */
  publish(schema: JsonSchema): JsonSchema {
    const shown = this.show(schema);
    this.published.push(shown);
    return shown;
  }

  /** The named schemas that published ones need, by name. */
  used(): Record<string, JsonSchema> {
    const shown = (reference: string): JsonSchema => this.show(this.lookUp(reference) ?? {});
    const references = [...reachable({ allOf: this.published }, shown)].filter((at) => at.startsWith(PREFIX)).sort();
    return Object.fromEntries(references.map((reference) => [reference.slice(PREFIX.length), shown(reference)]));
  }

  private show(root: JsonSchema): JsonSchema {
    const marked = mapSchema(root, (schema) => withDiscriminator(schema, (option) => this.resolve(option)));
    return toDialect(marked, this.version);
  }

  private lookUp(reference: string): JsonSchema | undefined {
    return this.named.get(reference.slice(PREFIX.length));
  }

  /** Moves one conversion's definitions under `components`, sharing those that are there already. */
  private adopt(uses: readonly SchemaUse[], roots: readonly JsonSchema[], $defs: Record<string, JsonSchema>): void {
    const definitions = collectDefinitions(uses, roots, $defs);
    const relink = (root: JsonSchema): JsonSchema =>
      mapSchema(root, (schema) => {
        const definition = definitions.get(schema.$ref ?? "");
        return definition ? { ...schema, ...componentReference(definition.name) } : schema;
      });
    const clashes = ({ name, schema }: Definition): boolean =>
      this.named.has(name) && JSON.stringify(this.named.get(name)) !== JSON.stringify(relink(schema));
    const all = [...definitions.values()];
    // A new name changes whatever refers to it, which may then clash in turn.
    for (let clashing = all.filter(clashes); clashing.length > 0; clashing = all.filter(clashes)) {
      for (const definition of clashing) {
        const base = definition.name + (uses[0]?.side === "input" ? "Input" : "");
        definition.name = unusedName(base, (name) => this.named.has(name) || all.some((one) => one.name === name));
      }
    }
    for (const { name, schema } of all) this.named.set(name, relink(schema));
    uses.forEach(({ schema, side }, index) => {
      this.roots[side].set(schema, relink(definitions.has("#") ? { $ref: "#" } : (roots[index] as JsonSchema)));
    });
  }
}

/** By reference, each with a name that OpenAPI allows. */
function collectDefinitions(
  uses: readonly SchemaUse[],
  roots: readonly JsonSchema[],
  $defs: Record<string, JsonSchema>,
): Map<string, Definition> {
  const keyOf = (reference: string): string =>
    reference.slice("#/$defs/".length).replaceAll("~1", "/").replaceAll("~0", "~");
  const definitions = new Map<string, Definition>();
  const taken = new Set<string>();
  roots.forEach((root, index) => {
    const lookUp = (reference: string): JsonSchema | undefined => (reference === "#" ? root : $defs[keyOf(reference)]);
    for (const reference of reachable(root, lookUp)) {
      const schema = lookUp(reference);
      if (!schema || definitions.has(reference)) continue;
      const key = keyOf(reference);
      const base = /^(?:__schema)?\d*$/.test(key) ? (uses[index] as SchemaUse).hint : key.replace(/[^\w.-]/g, "_");
      const name = unusedName(base, (one) => taken.has(one) || (one !== key && Object.hasOwn($defs, one)));
      taken.add(name);
      definitions.set(reference, { name, schema });
    }
  });
  return definitions;
}
