import { expect, test } from "vitest";
import { parseDotenv } from "../../scripts/project/dotenv.ts";
import { seeded } from "../support/random.ts";

const parse = (content: string | Buffer) => ({ ...parseDotenv(Buffer.from(content), ".env") });

test.for([
  ["A=1", "1"],
  ["  export A = two words  ", "two words"],
  ["A=", ""],
  ["A= # only a comment", ""],
  ["A=value # comment", "value"],
  ["A=#fff", "#fff"],
  ["A=postgres://u:p#ss=@db/app?x=$y", "postgres://u:p#ss=@db/app?x=$y"],
  ["A=C:\\new\\table", "C:\\new\\table"],
  ["A=it's", "it's"],
  ['A=" # kept " # dropped', " # kept "],
  ['A="a\\nb\\t\\"c\\"\\\\ \\d"', 'a\nb\t"c"\\ \\d'],
  ["A='a\\nb\\'", "a\\nb\\"],
  ['A=`it\'s "so"`', 'it\'s "so"'],
  ['A="one\r\nB=two"', "one\nB=two"],
  ["A=first\n\n# A=no\nA=last", "last"],
] as const)("%j", ([text, value]) => {
  expect(parse(text)).toEqual({ A: value });
});

test("the ways that editors and shells save a file give the same variables", () => {
  const text = "GREETING=Zoë 日本\nB=2\n";
  const utf16 = Buffer.from(`\uFEFF${text}`, "utf16le");
  const saved = [
    `\uFEFF${text}`,
    text.replaceAll("\n", "\r\n"),
    text.replaceAll("\n", "\r"),
    utf16,
    Buffer.from(utf16).swap16(),
  ];
  for (const content of saved) expect(parse(content)).toEqual({ GREETING: "Zoë 日本", B: "2" });
});

test.for([
  ["A=1\nhunter2", ".env:2: expected NAME=value"],
  ["A: hunter2", ".env:1: expected NAME=value"],
  ['\n\nA="hunter2\nB=2', ".env:3: the quote that opens A is never closed."],
  ['A="hunter2"x', ".env:1: text follows the closing quote of A."],
  [Buffer.from("A=1\nB=hunter2é", "latin1"), ".env:2: this is not UTF-8 text."],
  [Buffer.from("A=hunter2", "utf16le"), ".env:1: this is not UTF-8 text."],
] as const)("%j is refused by its line, without showing the value", ([content, message]) => {
  expect(() => parse(content)).toThrow(message);
  expect(() => parse(content)).not.toThrow("hunter2");
});

test("__proto__ is a name like any other", () => {
  expect(Object.entries(parseDotenv(Buffer.from("__proto__=x"), ".env"))).toEqual([["__proto__", "x"]]);
});

test("any value survives double quotes, and any text is read or refused by line", () => {
  const random = seeded(7);
  const noise = () => random.list(0, 12, () => random.pick([..."A=#'\"`\\ \n\tné$😀"])).join("");
  for (let round = 0; round < 2000; round++) {
    const [a, b] = [noise(), noise()];
    expect(parse(`A=${JSON.stringify(a)}\nB=${JSON.stringify(b)} # note`)).toEqual({ A: a, B: b });
    try {
      parse(`A=${a}${b}`);
    } catch (error) {
      expect(error.message).toMatch(/^\.env:\d+: /);
    }
  }
});
