import type { ConnectionOptions } from "mysql2";
import { loadDriver } from "../../core/drivers.ts";
import { ConfigError } from "../../core/errors.ts";
import type { Backend, ConnectOptions } from "../backend.ts";
import { databaseUnavailable } from "../errors.ts";
import { addressOf, connectTo } from "./address.ts";
import { MysqlConnection } from "./connection.ts";
import type { Driver } from "./values.ts";
import { Wire } from "./wire.ts";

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

export async function mysqlBackend(url: string): Promise<Backend> {
  const address = addressOf(url);
  const driver = await loadDriver<Driver>("mysql2", "MySQL or MariaDB");
  if (!driver.TypedParameter) throw new ConfigError("mysql2 is too old. Update it with: npm install mysql2@3");

  async function openWire({ timeout, role }: ConnectOptions): Promise<Wire> {
    const client = await connectTo(address, driver, { ...FIXED, multipleStatements: role === "migrate" }).catch(
      (error) => {
        throw databaseUnavailable(error);
      },
    );
    return new Wire(client, timeout, () => openWire({ timeout, role: "write" }));
  }

  return {
    dialect: "mysql",
    async connect(options) {
      const connection = new MysqlConnection(await openWire(options), driver);
      await connection.start().catch(async (error) => {
        await connection.close();
        throw error;
      });
      return connection;
    },
  };
}
