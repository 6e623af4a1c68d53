import { expect, it } from "vitest";
import { compareText } from "../../mikcar/backends/names.ts";
import { compileGlob } from "../../mikcar/kv/glob.ts";
import { seeded } from "../support/random.ts";

const CHARACTERS = ["a", "b", "-", "]", "*", "\n", "é", "\uFFFD", "😀"];

/** Each piece of a glob beside the regular expression that means the same. */
const PIECES = [
  ["a", "a"],
  ["b", "b"],
  ["😀", "😀"],
  ["]", "\\]"],
  ["*", ".*"],
  ["*", ".*"],
  ["?", "."],
  ["\\*", "\\*"],
  ["[ab]", "[ab]"],
  ["[^a]", "[^a]"],
  ["[!é😀]", "[^é😀]"],
  ["[b-é]", "[b-é]"],
  ["[a-]", "[a\\-]"],
  ["[\\]*]", "[\\]*]"],
];

it("matches what the equivalent regular expression does", () => {
  const random = seeded(7);
  let matched = 0;
  for (let round = 0; round < 20_000; round++) {
    const pieces = random.list(1, 5, () => random.pick(PIECES));
    const pattern = pieces.map(([glob]) => glob).join("");
    const key = random.list(1, 5, () => random.pick(CHARACTERS)).join("");
    const expected = new RegExp(`^${pieces.map(([, regex]) => regex).join("")}$`, "su").test(key);
    const glob = compileGlob(pattern);
    if (glob.matches(key) !== expected || (expected && !key.startsWith(glob.prefix)))
      expect.fail(`${pattern} on ${key}`);
    if (expected) matched++;
  }
  expect(matched).toBeGreaterThan(1000);
});

it("finishes on a pattern that would stall a backtracking matcher", () => {
  expect(compileGlob(`${"*a".repeat(120)}b`).matches("a".repeat(1024))).toBe(false);
});

it("orders names as their UTF-8 bytes do", () => {
  const random = seeded(8);
  const names = random.list(500, 500, () => random.list(0, 4, () => random.pick([...CHARACTERS, "😁"])).join(""));
  expect(names.toSorted(compareText)).toEqual(names.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b))));
});
