import { readFileSync } from "node:fs";
import type { ConnectionOptions } from "mysql2";
import { loadDriver } from "../../core/drivers.ts";
import { ConfigError, messageOf } from "../../core/errors.ts";
import { decodeLeniently } from "../../core/urls.ts";
import type { Backend, Connection, ConnectOptions } from "../backend.ts";
import { databaseUnavailable } from "../errors.ts";
import { MysqlConnection, socketOf } from "./connection.ts";
import type { Driver } from "./values.ts";

/** Values are read as exact text, and the server may not ask for our files. */
const FIXED: ConnectionOptions = {
  connectTimeout: 5000,
  charset: "utf8mb4",
  rowsAsArray: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  jsonStrings: true,
  maxPreparedStatements: 200,
  flags: ["-LOCAL_FILES"],
  typeCast: (field, next) => (field.type === "GEOMETRY" || field.type === "VECTOR" ? field.buffer() : next()),
};

function tlsOptions(query: URLSearchParams): ConnectionOptions["ssl"] {
  const mode = (query.get("ssl-mode") ?? query.get("sslmode") ?? query.get("ssl"))?.toLowerCase().replace("-", "_");
  const caFile = query.get("ssl-ca");
  if (mode === undefined ? !caFile : ["disabled", "disable", "false"].includes(mode)) return undefined;
  if (mode !== undefined && !["required", "require", "verify_ca", "verify_identity", "true"].includes(mode)) {
    throw new ConfigError("The ssl-mode of DATABASE_URL must be DISABLED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY");
  }
  try {
    return {
      ca: caFile ? readFileSync(caFile, "utf8") : undefined,
      rejectUnauthorized: caFile !== null || !mode?.startsWith("require"),
      verifyIdentity: mode === "verify_identity" || mode === "true",
    };
  } catch (error) {
    throw new ConfigError(`Cannot read the ssl-ca of DATABASE_URL: ${messageOf(error)}`);
  }
}

function addressIn(url: string): ConnectionOptions {
  if (!URL.canParse(url)) {
    throw new ConfigError("DATABASE_URL is not a valid URL. Percent-encode any / # ? or @ in the password.");
  }
  const { hostname, port, username, password, pathname, searchParams } = new URL(url);
  return {
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port || 3306),
    socketPath: searchParams.get("socket") ?? undefined,
    user: decodeLeniently(username),
    password: decodeLeniently(password),
    database: decodeLeniently(pathname.slice(1)),
    ssl: tlsOptions(searchParams),
  };
}

export async function mysqlBackend(url: string): Promise<Backend> {
  const address = addressIn(url);
  const driver = await loadDriver<Driver>("mysql2", "MySQL or MariaDB");
  if (!driver.TypedParameter) throw new ConfigError("mysql2 is too old. Update it with: npm install mysql2@3");

  async function connect({ timeout, role }: ConnectOptions): Promise<Connection> {
    const client = driver.createConnection({ ...FIXED, ...address, multipleStatements: role === "migrate" });
    await new Promise((resolve, reject) => client.once("connect", resolve).on("error", reject)).catch((error) => {
      socketOf(client).destroy();
      throw databaseUnavailable(error);
    });
    const connection = new MysqlConnection(client, driver, timeout, () => connect({ timeout, role: "write" }));
    // Without strict mode, MySQL cuts a value that does not fit and carries on.
    const session = "SET time_zone = '+00:00', autocommit = 1, sql_mode = CONCAT(@@sql_mode, ',STRICT_TRANS_TABLES')";
    await connection.exec(session).catch(async (error) => {
      await connection.close();
      throw error;
    });
    return connection;
  }

  return {
    dialect: "mysql",
    connect,
    begin: (mode) => [...(mode === "serial" ? ["SET TRANSACTION ISOLATION LEVEL SERIALIZABLE"] : []), "BEGIN"],
  };
}
