import addressParser from "nodemailer/lib/addressparser";
import MailComposer from "nodemailer/lib/mail-composer";
import { expect, it } from "vitest";
import { parseMailbox } from "../../mikcar/email/address.ts";
import { securityOf } from "../../mikcar/email/smtp.ts";
import { seeded } from "../support/random.ts";

it.each([
  ["ada@example.com", "", "ada@example.com"],
  ["  <root@localhost> ", "", "root@localhost"],
  ["Ada L. <o'neil+tag@sub.example.com>", "Ada L.", "o'neil+tag@sub.example.com"],
  ["Lovelace, Ada <ada@example.com>", "Lovelace, Ada", "ada@example.com"],
  ["ada@example.com <ada@example.com>", "ada@example.com", "ada@example.com"],
  ['"A \\"B\\" <c>" <zoë@bücher.example>', 'A "B" <c>', "zoë@bücher.example"],
])("reads %s", (text, name, address) => {
  expect(parseMailbox("to", text)).toEqual({ name, address });
});

it("gives one recipient, the one it read, for whatever it accepts", () => {
  const random = seeded(11);
  const pieces = [
    "a",
    "b@x.example",
    "<",
    ">",
    '"',
    "\\",
    ",",
    ";",
    ":",
    " ",
    "(",
    ")",
    "@",
    ".",
    "é",
    "\r\n",
    "=?utf-8?q?=0A?=",
  ];
  const noise = (most) => random.list(0, most, () => random.pick(pieces)).join("");
  let accepted = 0;
  for (let round = 0; round < 3000; round++) {
    const text = random.pick([noise(6), `${noise(4)}<${noise(1)}a@y.example>`, `"${noise(4)}" <a@y.example>`]);
    let mailbox: ReturnType<typeof parseMailbox>;
    try {
      mailbox = parseMailbox("to", text);
    } catch (error) {
      expect(error).toMatchObject({ status: 400 });
      continue;
    }
    accepted++;
    const mail = new MailComposer({ from: "s@y.example", to: [mailbox] }).compile();
    const written = /^To: (.*(?:\r\n[ \t].*)*)/m.exec(mail.buildHeaders())[1].replaceAll("\r\n", "");
    const { to } = mail.getEnvelope();
    expect([text, to.length, addressParser(written).map(({ address }) => address)]).toEqual([text, 1, to]);
  }
  expect(accepted).toBeGreaterThan(500);
});

it("chooses TLS by scheme and port, unless told", () => {
  expect([25, 1025, 2525, 465, 587, 2587].map((port) => securityOf("smtp", port, undefined))).toEqual([
    "none",
    "none",
    "none",
    "implicit",
    "starttls",
    "starttls",
  ]);
  expect([securityOf("smtps", 25, undefined), securityOf("smtp", 25, "starttls")]).toEqual(["implicit", "starttls"]);
  expect(() => securityOf("smtps", 465, "none")).toThrow("takes no tls option");
});
