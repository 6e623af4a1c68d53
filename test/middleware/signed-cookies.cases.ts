import { expect, it } from "vitest";
import { expectLogged, postJson } from "./support.ts";

const VERSION_1_SAMPLE = "1.32503680000.tGwUOWwONsTOZP2UiP_m4gmH3dtQYvBZrmPowhU76kE.ada.1";

export function signedCookieCases(service) {
  const set = async (fields) => (await service.request("/cookie/user", postJson(fields))).headers.get("set-cookie");
  const issue = async (fields) => (await set(fields)).split(";")[0].slice("user=".length);
  const read = async (value, name = "user") =>
    (await service.request(`/cookie/${name}`, { headers: { cookie: `a=b; ${name}=${value}` } })).json();

  it("a signed cookie comes back as it was set, also under an older secret", async () => {
    for (const value of ["ada", "", 'a.b; c="日本"\n%41'])
      expect(await read(await issue({ value, maxAge: 600 }))).toBe(value);
    expect(await read(await issue({ value: "ada", old: true }))).toBe("ada");
    expect(await set({ value: "a", maxAge: 5 })).toMatch(/; HttpOnly; SameSite=Lax; Max-Age=5; Path=\/$/);
  });

  it("a signed cookie that is altered, renamed or expired counts as absent", async () => {
    const cookie = await issue({ value: "ada", maxAge: 600 });
    for (const altered of [`${cookie}m`, cookie.replace(/\.\d+\./, ".."), cookie.replace(/\.\d/, ".9"), "ada", ""]) {
      expect(await read(altered)).toBeNull();
    }
    expect(await read(cookie, "admin")).toBeNull();
    expect(await read(await issue({ value: "ada", maxAge: 0 }))).toBeNull();
  });

  it("a signed cookie of version 1 opens, and a newer one is refused", async () => {
    expect(await read(VERSION_1_SAMPLE)).toBe("ada.1");
    expect(await read(`2${VERSION_1_SAMPLE.slice(1)}`)).toBeNull();
    await expectLogged(service, "newer format");
  });
}
