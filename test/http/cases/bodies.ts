import { randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { errorsOf, jsonOf, post, problemOf } from "../helpers.ts";

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = 'multipart/form-data; boundary="b"';
const utf16 = (text) => Buffer.from(text, "utf16le");
const latin1 = (text) => Buffer.from(text, "latin1");

export function bodyCases(service: Service) {
  it.each([0, 1, 4096, 4097, 100_000, 2 * 1024 * 1024 + 1, 10 * 1024 * 1024])(
    "echoes %i bytes unchanged",
    async (size) => {
      const body = randomBytes(size);
      const response = await post(service, "/in/echo", body);
      expect(response.status).toBe(200);
      expect(Buffer.from(await response.arrayBuffer()).equals(body)).toBe(true);
    },
  );

  it("keeps text whole across buffer sizes", async () => {
    const text = `${"a".repeat(4094)}😀${"é日本😀\u0000".repeat(100_000)}`;
    expect((await (await post(service, "/in/text", text, "text/plain")).text()) === text).toBe(true);
  });

  it("reads JSON the same in every encoding that it is marked with", async () => {
    const text = '{"name":"Zoë €"}';
    const variants: [Buffer, string?][] = [
      [Buffer.from(`\ufeff${text}`)],
      [utf16(`\ufeff${text}`)],
      [utf16(`\ufeff${text}`).swap16()],
      [utf16(text)],
      [utf16(text).swap16(), "application/json; charset=utf-16"],
      [Buffer.from(Uint32Array.from(`\ufeff${text}`, (character) => character.charCodeAt(0)).buffer)],
      [latin1('{"name":"Zo\xeb \x80"}'), "application/json; charset=Windows-1252"],
      [latin1('{"name":"Zo\xeb \xa4"}'), 'application/json; charset="ISO-8859-15"'],
    ];
    for (const [body, type] of variants)
      expect((await jsonOf(post(service, "/in/json", body, type))).value).toEqual({ name: "Zoë €" });
  });

  it("refuses bytes that are invalid in their encoding", async () => {
    for (const bytes of [
      "\xeb",
      "\xc0\x80",
      "\xed\xa0\x80",
      "\xf4\x90\x80\x80",
      "\xe2\x82",
      "\x80",
      "\xf8\x88\x80\x80\x80",
    ]) {
      expect((await problemOf(post(service, "/in/text", latin1(`0123456789${bytes}`), null), 400)).detail).toContain(
        "not valid UTF-8",
      );
    }
    expect((await problemOf(post(service, "/in/json", utf16('\ufeff"\ud800"')), 400)).detail).toContain("UTF-16");
    expect(
      (await problemOf(post(service, "/in/text", latin1("\x81"), "text/plain; charset=cp1252"), 400)).detail,
    ).toContain("cp1252");
    expect((await problemOf(post(service, "/in/text", "a", "text/plain; charset=ebcdic"), 415)).detail).toContain(
      "ebcdic",
    );
    expect(await (await post(service, "/in/text", "a\ufffdb", null)).text()).toBe("a\ufffdb");
  });

  it("reads URL-encoded forms", async () => {
    const expected = { name: "Zoë €", age: 7, agree: true, tag: ["a", "b"] };
    const rest = "&age=7&agree=on&tag=a&tag=b";
    expect(await jsonOf(post(service, "/in/form", `name=Zo%C3%AB+%E2%82%AC${rest} \r\n`, FORM))).toEqual(expected);
    expect(await jsonOf(post(service, "/in/form", `name=Zo%EB+%80${rest}`, `${FORM}; charset=windows-1252`))).toEqual(
      expected,
    );
    expect(await jsonOf(post(service, "/in/form", utf16(`\ufeffname=Zoë+€${rest}`), FORM))).toEqual(expected);
    expect(await errorsOf(post(service, "/in/form", "name=Zo%EB", FORM))).toHaveProperty("name");
    expect(await errorsOf(post(service, "/in/form", "age=x", FORM))).toEqual({
      name: "field is required",
      age: "expected a number",
    });
    await problemOf(post(service, "/in/form", "{}"), 415);
  });

  it("reads multipart forms with binary files and any file name", async () => {
    const bytes = [0, 255, 13, 10, 45, 45, 200, 13, 10];
    const body = new FormData();
    body.set("title", "Zoë");
    body.set("file", new File([Uint8Array.from(bytes)], 'résumé; "日本".pdf', { type: "application/pdf" }));
    body.append("more", new File(["x"], "a.txt"));
    expect(await jsonOf(service.request("/in/upload", { method: "POST", body }))).toEqual({
      title: "Zoë",
      file: { name: 'résumé; "日本".pdf', type: "application/pdf", size: 9, bytes },
      more: ["a.txt"],
    });
    body.set("file", new File([new Uint8Array(1001)], "big"));
    expect(await errorsOf(service.request("/in/upload", { method: "POST", body }))).toHaveProperty("file");
    expect((await errorsOf(post(service, "/in/upload", "file=x", FORM))).file).toContain("multipart");
  });

  it("finds multipart boundaries only on lines of their own, and refuses a body that stops short", async () => {
    const part = (head, content) => `--b\nContent-Disposition: form-data; ${head}\n\n${content}\n`;
    const body = `preamble\n${part("name=a", "x--b\n--bb\n")}${part('name="a"', "")}${part("name=file; filename*=UTF-8''%C3%A9", "\ufefftext")}--b--`;
    expect(await jsonOf(post(service, "/in/raw-form", body, MULTIPART))).toEqual({
      all: ["x--b\n--bb\n", ""],
      text: "text",
    });
    expect((await problemOf(post(service, "/in/raw-form", body.slice(0, -5), MULTIPART), 400)).detail).toContain(
      "closing boundary",
    );
    expect((await problemOf(post(service, "/in/raw-form", body, "multipart/form-data"), 400)).detail).toContain(
      "no boundary",
    );
    expect(
      (await problemOf(post(service, "/in/raw-form", latin1(`${part("name=a", "\xeb")}--b--`), MULTIPART), 400)).detail,
    ).toContain('"a" is not valid');
    await problemOf(post(service, "/in/raw-form", `${part("name=a", "1").repeat(1001)}--b--`, MULTIPART), 400);
  });
}
