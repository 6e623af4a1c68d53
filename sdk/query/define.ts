import { checkOptions, programFault } from "../sql/errors.ts";
import { deepestFilter, trustedFilter } from "../sql/filter.ts";
import { checkIncludeName, mostIncludes } from "../sql/nested-select.ts";
import { readSort, type SortKey } from "../sql/order.ts";
import { isSql } from "../sql/statement.ts";
import { isPlainObject } from "../sql/values.ts";
import type { Expr } from "../sql/writer.ts";
import { admitTrusted } from "./admit.ts";
import { defineField, defineParameter, elementField, type Field, type Parameter } from "./field.ts";
import type { FieldOptions, Limits, Link, ReservedName } from "./field-options.ts";
import type { Includable, Model, Syntax } from "./model.ts";
import type { ResourceOptions } from "./options.ts";
import { type QueryCondition, sortKey } from "./query.ts";
import { type LinkRoute, routeOf } from "./sources.ts";

const optionNames =
  " fields key syntax from links params names delimiters defaultSort defaultFields defaultLimit minLimit maxLimit requireLimit unknown limits check ";

const usualNames = {
  sort: "sort",
  fields: "fields",
  limit: "limit",
  offset: "offset",
  page: "page",
  pageSize: "page_size",
  after: "after",
  before: "before",
  count: "count",
  include: "include",
};

const withType = <Options>(spec: string | Options): Options =>
  typeof spec === "string" ? ({ type: spec } as Options) : spec;

/** Checks a resource's options, once, and lays them out for look-up. */
export class DefinedModel implements Model {
  readonly table: string;
  readonly options: ResourceOptions;
  readonly syntax: Syntax;
  readonly from: Expr;
  readonly tables: readonly string[] | undefined;
  readonly fields = new Map<string, Field>();
  readonly params = new Map<string, Parameter>();
  readonly names: { readonly [Name in ReservedName]?: string | false };
  readonly reserved = new Map<string, ReservedName>();
  readonly key: readonly string[];
  readonly delimiter: string;
  readonly or: string;
  readonly limits: Limits;
  readonly defaultLimit: number;
  readonly minLimit: number;
  readonly maxLimit: number;
  readonly defaultSort: readonly SortKey[];
  readonly defaultFields: readonly string[];
  readonly defaults = new Map<string, readonly QueryCondition[]>();
  readonly required: readonly string[];
  readonly includes = new Map<string, Includable>();
  readonly #links = new Map<string, LinkRoute | undefined>();
  readonly #elements = new Map<string, Field>();

  constructor(table: string, options: ResourceOptions, syntax: Syntax) {
    checkOptions(options, optionNames);
    const { from, fields, delimiters } = options;
    if (from && !isSql(from)) programFault("from", "is written with sql`...`");
    this.table = table;
    this.options = options;
    this.syntax = syntax;
    this.from = isSql(from) ? from.expr : (writer) => writer.name(table);
    this.tables = from ? undefined : [table, ...Object.keys(options.links ?? {}).map((name) => `link_${name}`)];
    this.key = [options.key ?? ("id" in fields ? "id" : [])].flat();
    this.delimiter = delimiters?.list ?? syntax.delimiter ?? ",";
    this.or = delimiters?.or ?? "|";
    if (![this.delimiter, this.or].every((mark) => /^[^\w"\\=&]+$/.test(mark)) || this.delimiter === this.or) {
      programFault("delimiters", "must be two different marks of punctuation");
    }
    checkOptions(options.limits ?? {}, " length depth conditions values includes rows ");
    this.limits = {
      length: 16_384,
      depth: 5,
      conditions: 100,
      values: 1000,
      includes: 8,
      rows: 10_000,
      ...options.limits,
    };
    if (!(this.limits.depth <= deepestFilter)) programFault("limits", `depth is at most ${deepestFilter}`);
    if (!(this.limits.includes <= mostIncludes)) programFault("limits", `includes is at most ${mostIncludes}`);
    this.minLimit = options.minLimit ?? 1;
    this.maxLimit = options.maxLimit ?? Math.max(100, options.defaultLimit ?? 0);
    this.defaultLimit = options.defaultLimit ?? Math.min(Math.max(20, this.minLimit), this.maxLimit);
    if (!(this.minLimit >= 0 && this.minLimit <= this.defaultLimit && this.defaultLimit <= this.maxLimit)) {
      programFault("defaultLimit", "must lie between minLimit and maxLimit");
    }

    for (const [name, spec] of Object.entries(fields)) this.#addField(name, withType<FieldOptions>(spec));
    for (const [name, spec] of Object.entries(options.params ?? {}))
      this.params.set(name, defineParameter(name, withType(spec)));
    checkOptions(options.names ?? {}, ` filter ${Object.keys(usualNames).join(" ")} `);
    for (const [name, { include }] of Object.entries(options.links ?? {})) if (include) this.#addInclude(name, include);
    this.names = { ...usualNames, ...syntax.names, ...options.names, ...(!this.includes.size && { include: false }) };
    this.#reserveNames();

    const all = [...this.fields.values()];
    this.required = all.filter((field) => field.required).map((field) => field.name);
    this.defaultSort = readSort(options.defaultSort ?? []).map(sortKey);
    this.defaultFields =
      options.defaultFields ?? all.filter((field) => field.selectable && !field.route.link).map((field) => field.name);
    if (!this.defaultFields.length) programFault("fields", "needs at least one selectable field");
    for (const name of this.defaultFields) if (!this.known(name).selectable) programFault(name, "is not selectable");
    for (const name of [...this.key, ...this.defaultSort.map((key) => key.field)]) {
      if (this.known(name).many) programFault(name, "has no single value to sort by");
    }
    for (const { name, defaultOperator } of all) {
      const value = withType<FieldOptions>(fields[name] as FieldOptions).default;
      if (value === undefined) continue;
      const operators = isPlainObject(value) ? value : { [Array.isArray(value) ? "$in" : defaultOperator]: value };
      this.defaults.set(name, admitTrusted({ [name]: operators }, this));
    }
  }

  field(name: string): Field | undefined {
    const field = this.fields.get(name) ?? this.#elements.get(name);
    if (field) return field;
    const [, arrayName = "", index] = /^(.+)\.([1-9]\d*)$/.exec(name) ?? [];
    const array = this.fields.get(arrayName);
    if (!array || Number(index) > array.maxIndex) return undefined;
    const element = elementField(array, Number(index));
    this.#elements.set(name, element);
    return element;
  }

  known(name: string): Field {
    return this.field(name) ?? programFault(name, `is not a field of ${this.table}`);
  }

  #addField(name: string, options: FieldOptions): void {
    if (!/^[a-z_\u00c0-\ud7ff][-\w.\u00c0-\ud7ff]*$/i.test(name) || /^(__proto__$|mik_)/.test(name)) {
      programFault(name, "cannot be a field's name; give it another, and this one as its column");
    }
    // ORDER BY takes a bare name for the field of that name, not for the column.
    const { column = name } = options;
    const namesake = column !== name && withType<FieldOptions | undefined>(this.options.fields[column] as FieldOptions);
    const hidden =
      namesake && ((namesake.column ?? column) !== column || namesake.expression || namesake.path || namesake.link);
    const table = hidden && !options.link && !options.path ? this.#qualifier(name) : undefined;
    const route = routeOf(name, options, this.#link(options.link), table);
    this.fields.set(name, defineField(name, options, route, this.key.includes(name)));
  }

  #addInclude(name: string, given: NonNullable<Link["include"]>): void {
    checkIncludeName(name);
    const { options, reference, filter } = this.#link(name) as LinkRoute;
    if (reference.link || reference.steps || options.prefix !== undefined) {
      programFault(name, "has a path, a prefix or a link of its own, so it cannot be included");
    }
    let related: Model | undefined;
    const model = (): Model => {
      if (related) return related;
      const found = ((typeof given === "function" ? given() : given) as { "~model"?: DefinedModel })?.["~model"];
      if (found?.table !== options.table) return programFault(name, `include takes a resource of ${options.table}`);
      const { names: _, delimiters: __, ...rest } = found.options;
      related = found.syntax === this.syntax ? found : new DefinedModel(found.table, rest, this.syntax);
      return related;
    };
    // A function may name a resource that is not defined yet.
    if (typeof given !== "function") model();
    this.includes.set(name, { many: !!options.many, on: [options.references ?? "id", reference.start], filter, model });
  }

  #qualifier(owner: string): string {
    return this.options.from ? programFault(owner, "needs a column that names its table, because of from") : this.table;
  }

  #link(name: string | undefined): LinkRoute | undefined {
    if (name === undefined) return undefined;
    if (this.#links.has(name)) return this.#links.get(name) ?? programFault(name, "is a link that leads to itself");
    const options = this.options.links?.[name] ?? programFault(name, "is not among the links");
    checkOptions(options, " table references prefix many filter column expression path link include ");
    if (!options.table || !(options.column ?? options.expression))
      programFault(name, "a link needs a table and a column");
    this.#links.set(name, undefined);
    // Inside the subquery, a bare name could mean a column of the linked table.
    const bare = !options.link && options.column?.includes(".") === false;
    const reference = routeOf(name, options, this.#link(options.link), bare ? this.#qualifier(name) : undefined);
    const link = { alias: `link_${name}`, options, reference, filter: trustedFilter(options.filter, {}) };
    this.#links.set(name, link);
    return link;
  }

  #reserveNames(): void {
    const taken = new Set([...(this.syntax.keywords ?? []), ...(this.syntax.names?.filter ? [] : this.fields.keys())]);
    const claim = (name: string, remedy: string) => {
      if (taken.has(name)) programFault(name, `is the name of two parameters; ${remedy}`);
      taken.add(name);
    };
    for (const keyword of this.syntax.keywords ?? []) {
      if (this.fields.has(keyword))
        programFault(keyword, `is a keyword of ${this.syntax.name}; rename the field and set its column`);
    }
    for (const [role, name] of Object.entries(this.names)) {
      if (!name) continue;
      claim(name, `set names.${role}, or rename the field and set its column`);
      this.reserved.set(name, role as ReservedName);
    }
    for (const name of this.params.keys()) claim(name, "rename one");
  }
}
