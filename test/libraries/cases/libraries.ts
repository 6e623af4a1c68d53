// Libraries that compute.
import { TZDate } from "@date-fns/tz";
import { decode, encode } from "@msgpack/msgpack";
import Ajv from "ajv";
import bcrypt from "bcryptjs";
import CryptoJS from "crypto-js";
import { parse as parseCsv } from "csv-parse";
import { addMonths } from "date-fns/addMonths";
import { format } from "date-fns/format";
import dayjs from "dayjs";
import timezone from "dayjs/plugin/timezone.js";
import utc from "dayjs/plugin/utc.js";
import Decimal from "decimal.js";
import { XMLParser } from "fast-xml-parser";
import { buildSchema, graphql } from "graphql";
import Handlebars from "handlebars";
import { IntlMessageFormat } from "intl-messageformat";
import * as jose from "jose";
import jsonwebtoken from "jsonwebtoken";
import { parsePhoneNumberFromString } from "libphonenumber-js";
import _ from "lodash";
import { DateTime } from "luxon";
import MarkdownIt from "markdown-it";
import { marked } from "marked";
import { nanoid } from "nanoid";
import { TOTP } from "otpauth";
import Papa from "papaparse";
import qs from "qs";
import { interval, lastValueFrom, map, take, toArray } from "rxjs";
import semver from "semver";
import slugify from "slugify";
import { decodeTime, ulid } from "ulid";
import { v4, v5, v7, version } from "uuid";
import validator from "validator";
import YAML from "yaml";

dayjs.extend(utc);
dayjs.extend(timezone);

const MARKDOWN = "# Grüße\n\n*«é»* and **b**, [a](https://bücher.example) &copy;\n\n- 1\n- `2`";

export const libraries = {
  async jose(_mock, { keys }) {
    const results = [];
    for (const [alg, { pkcs8, spki, token }] of Object.entries(keys)) {
      const publicKey = await jose.importSPKI(spki, alg, { extractable: true });
      const own = await new jose.SignJWT({ own: true })
        .setProtectedHeader({ alg })
        .sign(await jose.importPKCS8(pkcs8, alg));
      const payloads = [
        (await jose.jwtVerify(token, publicKey)).payload,
        (await jose.jwtVerify(own, publicKey)).payload,
      ];
      results.push([payloads, await jose.calculateJwkThumbprint(await jose.exportJWK(publicKey))]);
    }
    const secret = new Uint8Array(32).fill(7);
    const sealed = await new jose.EncryptJWT({ a: 1 })
      .setProtectedHeader({ alg: "A256KW", enc: "A256GCM" })
      .encrypt(secret);
    return [results, (await jose.jwtDecrypt(sealed, secret)).payload];
  },
  jsonwebtoken() {
    const token = jsonwebtoken.sign({ sub: "é", iat: 1 }, "secret");
    return [token, jsonwebtoken.verify(token, "secret"), _.attempt(jsonwebtoken.verify, token, "other").message];
  },
  bcryptjs: async () => [bcrypt.hashSync("pä", "$2b$04$abcdefghijklmnopqrstuu"), bcrypt.genSaltSync(4).length],
  "crypto-js": () => [
    `${CryptoJS.HmacSHA256("é", "k")}`,
    CryptoJS.AES.decrypt(`${CryptoJS.AES.encrypt("é", "k")}`, "k").toString(CryptoJS.enc.Utf8),
  ],
  otpauth: () => new TOTP({ secret: "JBSWY3DPEHPK3PXP" }).generate({ timestamp: 1e12 }),
  dayjs: () => [
    dayjs("2024-03-10T12:00:00Z").tz("America/New_York").format(),
    dayjs.tz("2024-10-27 02:30", "Europe/Berlin").format("HH:mm"),
  ],
  "date-fns": () => format(addMonths(new TZDate(1.7e12, "Australia/Sydney"), 6), "PPPPpp xxx"),
  luxon() {
    const time = DateTime.fromISO("2024-03-31T00:30", { zone: "Europe/Berlin", locale: "de" }).plus({ hours: 2 });
    return [
      time.toISO(),
      time.toLocaleString(DateTime.DATETIME_HUGE),
      time.toFormat("cccc LLL"),
      time.toRelative({ base: time.plus({ days: 3 }) }),
    ];
  },
  "intl-messageformat": () =>
    new IntlMessageFormat("{n, plural, one {# Buch} other {# Bücher}}, {price, number, ::currency/EUR}", "de").format({
      n: 1200,
      price: 5.5,
    }),
  marked: () => marked.parse(MARKDOWN),
  "markdown-it": () => new MarkdownIt({ linkify: true, typographer: true }).render(`${MARKDOWN}\n\n"www.example.com"`),
  handlebars: () => Handlebars.compile("{{#each items}}<{{this}}>{{/each}}")({ items: ["é", "<"] }),
  lodash: () => [
    _.cloneDeep({ a: new Map([[1, /x/g]]) }).a.get(1).flags,
    _.kebabCase("Déjà Vu"),
    _.template("<%- a %>")({ a: "<" }),
  ],
  uuid: () => [version(v4()), version(v7()), v5("é", v5.URL), new Set([v4(), v4()]).size],
  nanoid: () => [/^[\w-]{21}$/.test(nanoid()), new Set([nanoid(), nanoid()]).size],
  ulid: () => decodeTime(ulid(1.7e12)),
  slugify: () => slugify("Crème brûlée & Ærø e\u0301", { lower: true }),
  validator: () => [
    validator.isEmail("zoë@example.com"),
    validator.isURL("http://a"),
    validator.normalizeEmail("A.b+c@GMail.com"),
  ],
  ajv() {
    const validate = new Ajv({ allErrors: true }).compile({
      type: "object",
      properties: { a: { type: "string", pattern: "^\\p{Lu}" } },
    });
    return [validate({ a: "É" }), validate({ a: "é" }), validate.errors];
  },
  yaml: () => [YAML.parse("a: [1, é]\nb: &x {c: 0x1f}\nd: *x"), YAML.stringify({ a: ["x: y", 1.5] })],
  papaparse: () => Papa.parse('a,b\n1,"x,é"', { header: true, dynamicTyping: true }).data,
  "csv-parse": () => parseCsv(Buffer.from("a;b\n1;é\n"), { delimiter: ";", columns: true }).toArray(),
  "fast-xml-parser": () => new XMLParser({ ignoreAttributes: false }).parse('<a b="1"><c>é &amp;</c><c>2</c></a>'),
  "@msgpack/msgpack": () => [[...encode({ a: "é" })], decode(encode({ long: "é".repeat(300), at: new Date(0) }))],
  "decimal.js": () => new Decimal("0.1").plus("0.2").sqrt().toString(),
  qs: () => [qs.parse("a[b]=%C3%A9&c[]=1"), qs.stringify({ a: { b: ["é"] } })],
  semver: () => semver.maxSatisfying(["1.2.3", "1.9.0", "2.0.0"], "^1.2"),
  graphql: () =>
    graphql({
      schema: buildSchema("type Query { hi(n: Int): String }"),
      source: "{ hi(n: 2) }",
      rootValue: { hi: ({ n }) => `é${n}` },
    }),
  "libphonenumber-js": () => parsePhoneNumberFromString("030 123456", "DE").formatInternational(),
  rxjs: () =>
    lastValueFrom(
      interval(1).pipe(
        take(3),
        map((n) => n * 2),
        toArray(),
      ),
    ),
};
