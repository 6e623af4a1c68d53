// The components scan JSON's text for what Node finds by a walk over the parsed values. All must give one verdict.
import { json } from "mik-sdk";
import { expect, it } from "vitest";
import { seeded } from "../support/random.ts";
import { describeTargets } from "../support/targets.ts";
import { APP, ENV, post } from "./helpers.ts";

const NUMBERS = ["1", "9007199254740991", "-9007199254740992", "9007199254740993.0", "1e20", "1E+999", "1e-999"];
const TEXTS = ['"9007199254740993"', '"]]}}"', '"[[{{"', '"\\"]"', '"\\\\"', '"é😀"', "0.12345678901234567"];

function verdictOnNode(text: string): number {
  try {
    json.parse(text);
    return 200;
  } catch {
    return 400;
  }
}

describeTargets(APP, { env: ENV, targets: ["starlingmonkey", "quickjs"] }, (service) => {
  it("refuses the same depths and numbers as Node", async () => {
    const random = seeded(128);
    const verdicts = new Set<number>();
    for (let round = 0; round < 150; round++) {
      let text = random.pick([...NUMBERS, ...TEXTS]);
      for (let depth = random.pick([1, 30, 127, 128, 129]); depth > 0; depth--) {
        text = random.chance(0.5) ? `[${random.pick(TEXTS)},${text}]` : `{"a":${text}}`;
      }
      const response = await post(service, "/in/json", text);
      await response.text();
      expect(response.status, text).toBe(verdictOnNode(text));
      verdicts.add(response.status);
    }
    expect(verdicts).toEqual(new Set([200, 400]));
  });
});
