// TLS and failover, on servers that these tests start and may reconfigure.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { db } from "mik-sdk/sidecar";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { certificateAuthority } from "../support/certificates.ts";
import { type OwnServer, startMariadb, startPostgres } from "../support/databases.ts";
import { waitFor } from "../support/process.ts";
import { freshUrl, sqlSidecar } from "./db-support.ts";
import { failure, mysql, postgres } from "./sql-support.ts";

const [authority, stranger] = [certificateAuthority(), certificateAuthority()];
afterAll(() => {
  authority.remove();
  stranger.remove();
});

const servers = [
  {
    ...postgres,
    start: startPostgres,
    cipher: 'SELECT cipher AS "Value" FROM pg_stat_ssl WHERE pid = pg_backend_pid()',
    createUser: "CREATE ROLE by_certificate LOGIN",
    demote: ["ALTER SYSTEM SET default_transaction_read_only = on", "SELECT pg_reload_conf()"],
  },
  {
    ...mysql,
    start: startMariadb,
    cipher: "SHOW SESSION STATUS LIKE 'Ssl_cipher'",
    createUser: "CREATE USER by_certificate@localhost REQUIRE X509",
    demote: ["SET GLOBAL read_only = ON"],
  },
];

describe.each(servers)("$name", (backend) => {
  const isPostgres = backend.dialect === "postgres";
  let server: OwnServer;
  beforeAll(async () => {
    server = await backend.start({ ...authority.issue("localhost"), authority: authority.cert });
  });
  afterAll(() => server?.stop());

  /** "encrypted", "plain", or the log's reason for not connecting. */
  async function connectWith(url: string): Promise<string> {
    const sidecar = await sqlSidecar(url);
    const { status, body } = await sidecar.query(backend.cipher);
    await sidecar.close();
    return status !== 200 ? sidecar.output() : body.rows[0].Value ? "encrypted" : "plain";
  }
  const at = (host: string, options: string) => `${server.url.replace("127.0.0.1", host)}?${options}`;
  const [ours, theirs] = [`sslrootcert=${authority.cert}`, `sslrootcert=${stranger.cert}`];
  const UNKNOWN = /certificate.*sslrootcert/;

  test.each([
    ["127.0.0.1", "", /^plain$/],
    ["127.0.0.1", "sslmode=disable", /^plain$/],
    ["127.0.0.1", "sslmode=prefer", /^encrypted$/],
    ["127.0.0.1", "sslmode=require", isPostgres ? /certificate.*sslrootcert.*sslmode=no-verify/ : /^encrypted$/],
    ["127.0.0.1", "sslmode=no-verify", /^encrypted$/],
    ["127.0.0.1", `sslmode=require&${ours}`, /^encrypted$/],
    ["127.0.0.1", "sslMode=REQUIRED", /^encrypted$/],
    ["127.0.0.1", "tls=skip-verify", /^encrypted$/],
    ["127.0.0.1", `sslmode=verify-ca&${ours}`, /^encrypted$/],
    ["localhost", `sslmode=verify-full&${ours}`, /^encrypted$/],
    ["localhost", `ssl-mode=VERIFY_IDENTITY&ssl-ca=${authority.cert}`, /^encrypted$/],
    ["127.0.0.1", `ssl-mode=VERIFY_IDENTITY&${ours}`, /IP: 127.0.0.1 is not in the cert/],
    ["localhost", `sslmode=require&${theirs}`, UNKNOWN],
    ["localhost", "sslmode=verify-ca", UNKNOWN],
    ["localhost", "sslaccept=strict", UNKNOWN],
    ["localhost", "tls=true", UNKNOWN],
    ["localhost", "ssl=true", UNKNOWN],
  ])("TLS to %s with case %#", async (host, options, outcome) => {
    expect(await connectWith(at(host, options))).toMatch(outcome);
  });

  test.each([
    ["sslmode=maybe", "unknown value"],
    ["requireSSL=true", "requireSSL"],
    ["tls-version=TLSv1.3", "tls-version"],
    ["ssl=false&sslmode=require", "turns it off"],
    ["sslrootcert=/no/such/file", "/no/such/file"],
    [`sslcert=${authority.cert}`, "sslkey"],
  ])("start-up refuses TLS option %#", async (options, message) => {
    await expect(sqlSidecar(at("localhost", options))).rejects.toThrow(message);
  });

  test("a client's certificate logs it in", async () => {
    await (await sqlSidecar(server.url)).execute(backend.createUser);
    const { cert, key } = authority.issue("by_certificate");
    const url = at("localhost", ours).replace(/\w+@/, "by_certificate@").replace("/mysql?", "/?");
    expect(await connectWith(`${url}&sslcert=${cert}&sslkey=${key}`)).toBe("encrypted");
    expect(await connectWith(url)).toMatch(/valid client certificate|Access denied/);
  });

  if (isPostgres) {
    test("channel_binding=require takes no other way of logging in", async () => {
      await (await sqlSidecar(server.url)).execute("CREATE ROLE by_password LOGIN PASSWORD 'dummy-password'");
      const url = at("localhost", "sslmode=require&uselibpqcompat=true&channel_binding=require");
      expect(await connectWith(url.replace("postgres@", "by_password:dummy-password@"))).toBe("encrypted");
      expect(await connectWith(url)).toContain("channel_binding=require");
    });
  }

  test("after a failover, writes reach the new server with no restart", async () => {
    const next = new URL(await freshUrl(backend));
    const name = next.pathname.slice(1);
    const admin = await sqlSidecar(server.url);
    await admin.execute(`CREATE DATABASE ${name}`);
    const old = new URL(server.url);
    old.pathname = name;
    if (!isPostgres) {
      // root would write to a read-only server, so another account takes over that right.
      await admin.execute("CREATE USER operator@localhost");
      await admin.execute("GRANT ALL ON *.* TO operator@localhost");
      await admin.execute("REVOKE READ_ONLY ADMIN ON *.* FROM root@localhost, root@'127.0.0.1'");
    }
    const operator = isPostgres ? admin : await sqlSidecar(server.url.replace("root@", "operator@"));
    const [onOld, onNext] = await Promise.all([sqlSidecar(old.href), sqlSidecar(next.href)]);
    for (const { execute } of [onOld, onNext]) await execute("CREATE TABLE t (n INT)");

    // As when a DNS name moves, open connections stay with the old server.
    let target = old;
    const address = createServer((near) => {
      const far = connect(Number(target.port), target.hostname);
      near
        .on("error", () => far.destroy())
        .pipe(far.on("error", () => near.destroy()))
        .pipe(near);
    });
    await once(address.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void address.close());
    const { execute, query, run } = await sqlSidecar(
      Object.assign(new URL(next), { host: `127.0.0.1:${address.address().port}` }).href,
    );
    const inTransaction = (n: number) =>
      run(() => db.transaction((tx) => tx.execute({ sql: `INSERT INTO t VALUES (${n})` })));
    await Promise.all([execute("INSERT INTO t VALUES (1)"), execute("INSERT INTO t VALUES (1)"), inTransaction(1)]);

    for (const sql of backend.demote) await operator.execute(sql);
    await waitFor(
      "the old server to refuse writes",
      async () => (await onOld.query("DELETE FROM t WHERE n = 0")).status === 403,
    );
    expect(await query("INSERT INTO t VALUES (2)")).toMatchObject(failure(403, "SQL_DENIED"));
    await query("SELECT 1");
    target = next;
    await execute("INSERT INTO t VALUES (3)");
    await inTransaction(4);
    expect(await onNext.rows("SELECT n FROM t ORDER BY n")).toEqual([{ n: 3 }, { n: 4 }]);
  });
});
