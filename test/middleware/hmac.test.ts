import { createHmac } from "node:crypto";
import { expect, it } from "vitest";
import { hmacSha256 } from "../../engines/web/crypto/sdk/hmac.ts";
import { seeded } from "../support/random.ts";

it("QuickJS's HMAC gives Node's answer whichever keys it has kept", async () => {
  const random = seeded(256);
  // Some differ only in trailing zeros or in one byte, and the longest is hashed first.
  const secrets = [31, 32, 32, 33, 64, 65, 200].map((length) => Buffer.alloc(length));
  for (let round = 0; round < 300; round++) {
    const secret = random.pick(secrets);
    if (random.chance(0.2)) secret[random.int(0, 30)] ^= 1;
    const message = Buffer.from("é".repeat(random.int(0, 80)));
    expect(Buffer.from(await hmacSha256(secret, message))).toEqual(
      createHmac("sha256", secret).update(message).digest(),
    );
  }
});
