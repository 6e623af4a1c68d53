import type { ColumnKind } from "../convert.ts";
import { RecentStatements } from "../recent.ts";
import {
  type Column,
  type Encoder,
  encodeBytes,
  encodeFloat,
  encodeInteger,
  encodeJson,
  encodeText,
  fractionOfSecond,
  type Layout,
  layOut,
} from "../rows.ts";
import type { Field, Wire } from "./wire.ts";

export const OID = {
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  oid: 26,
  json: 114,
  float4: 700,
  float8: 701,
  char: 1042,
  varchar: 1043,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  numeric: 1700,
  uuid: 2950,
  jsonb: 3802,
} as const;

export interface Type extends Omit<Column<string>, "name"> {
  isArray?: boolean;
  kind?: ColumnKind;
}

/** `infinity` and years BC have no RFC 3339 form, and keep the database's own. */
const encodeTimestamp: Encoder<string> = (text, format) => {
  const [, date, time, fraction, utc] = /^(\d+-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d+))?(\+00)?$/.exec(text) ?? [];
  if (!date) return encodeText(text);
  const decimals = fractionOfSecond(fraction);
  if (!utc) return `"${date} ${time}${decimals}"`;
  return format.zulu ? `"${date}T${time}${decimals || ".000"}Z"` : `"${date}T${time}${decimals}+00:00"`;
};

const TEXT: Type = { encode: encodeText };

const builtIn: [Type, ...number[]][] = [
  [TEXT, OID.uuid],
  [{ ...TEXT, kind: "text" }, OID.text, OID.char, OID.varchar],
  [{ ...TEXT, kind: "date" }, OID.date],
  [{ ...TEXT, kind: "number" }, OID.numeric],
  [{ kind: "boolean", encode: (text) => (text === "t" ? "true" : "false") }, OID.bool],
  [{ kind: "binary", encode: (text, format) => encodeBytes(Buffer.from(text.slice(2), "hex"), format) }, OID.bytea],
  [{ kind: "integer", encode: (text) => text }, OID.int2, OID.int4, OID.oid],
  [{ kind: "integer", encode: encodeInteger }, OID.int8],
  [{ kind: "number", encode: (text) => encodeFloat(Number(text)) }, OID.float4, OID.float8],
  [{ kind: "json", encode: encodeJson, holdsJson: true }, OID.json, OID.jsonb],
  [{ kind: "timestamp", encode: encodeTimestamp }, OID.timestamp, OID.timestamptz],
];

function arrayOf(element: Type, delimiter: string): Type {
  const encode: Encoder<string> = (text, format) => {
    // Bounds other than 1 (`[0:1]={a,b}`) would be lost in a JSON array.
    if (text[0] !== "{") return encodeText(text);
    let json = "";
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (character === "{") json += "[";
      else if (character === "}") json += "]";
      else if (character === delimiter) json += ",";
      else if (character === '"') {
        const start = ++at;
        for (; text[at] !== '"'; at++) if (text[at] === "\\") at++;
        json += element.encode(text.slice(start, at).replace(/\\(.)/gs, "$1"), format);
      } else {
        const start = at;
        while (text[at + 1] !== delimiter && text[at + 1] !== "}") at++;
        const item = text.slice(start, at + 1);
        json += item === "NULL" ? "null" : element.encode(item, format);
      }
    }
    return json;
  };
  return { encode, isArray: true, holdsJson: element.holdsJson };
}

/** Knows how to read each type of one database. Arrays and domains are looked up once; the rest is exact as text. */
export class Types {
  readonly #known = new Map(builtIn.flatMap(([type, ...oids]) => oids.map((oid) => [oid, type] as const)));
  readonly #layouts = new RecentStatements<{ fields: Field[]; layout: Layout<string> }>();

  /** Working this out costs more than writing a row, so it is kept while a statement's columns stay the same. */
  async layoutOf(sql: string, fields: Field[], wire: Wire): Promise<Layout<string>> {
    const last = this.#layouts.get(sql);
    if (last?.fields === fields) return last.layout;
    const isSame = ({ name, dataTypeID }: Field, at: number) =>
      name === fields[at]?.name && dataTypeID === fields[at].dataTypeID;
    if (last?.fields.length === fields.length && last.fields.every(isSame)) return last.layout;
    const columns: Column<string>[] = [];
    for (const { name, dataTypeID } of fields) {
      const { encode, holdsJson } = await this.get(dataTypeID, wire);
      columns.push({ name, encode, holdsJson });
    }
    const layout = layOut(columns);
    this.#layouts.set(sql, { fields, layout });
    return layout;
  }

  get(oid: number, wire: Wire): Type | Promise<Type> {
    return this.#known.get(oid) ?? this.#load(oid, wire);
  }

  async #load(oid: number, wire: Wire): Promise<Type> {
    const { rows } = await wire.simple(
      `SELECT t.typbasetype, e.oid, e.typdelim FROM pg_catalog.pg_type t
       LEFT JOIN pg_catalog.pg_type e ON e.typarray = t.oid WHERE t.oid = ${oid >>> 0}`,
      { maxRows: 1, maxBytes: 1024 },
    );
    const [base, element, delimiter] = rows[0] ?? [];
    let type = TEXT;
    if (Number(base)) type = await this.get(Number(base), wire);
    else if (element) type = arrayOf(await this.get(Number(element), wire), delimiter ?? ",");
    this.#known.set(oid, type);
    return type;
  }
}
