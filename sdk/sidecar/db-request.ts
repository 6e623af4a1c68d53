import { env } from "../core/env.ts";
import type { Dialect } from "../sql/statement.ts";
import type { WireStatement } from "./db-values.ts";
import { isSidecarError } from "./error.ts";
import { call, readJson, serviceUrl } from "./transport.ts";

export type SqlBody = WireStatement | { statements: WireStatement[] } | { script: string; input: unknown };

const DIALECTS: readonly Dialect[] = ["postgres", "sqlite", "mysql"];
/** Above about this many bytes, a wrong guess costs less than three copies. */
const SMALL_BODY = 8192;

/** What the last answer said, for as long as this instance lives. */
let learned: { url: string; dialect: Dialect } | undefined;

const dialectNamed = (name: unknown): Dialect | undefined => DIALECTS.find((dialect) => dialect === name);

function weigh(body: SqlBody): number {
  if ("statements" in body) return body.statements.reduce((sum, statement) => sum + weigh(statement), 0);
  if ("script" in body) return 0;
  const weighValue = (value: unknown) =>
    typeof value === "string"
      ? value.length
      : typeof value === "object" && value
        ? 256 + ((value as []).length ?? 0) * 8
        : 8;
  return body.params.reduce((sum: number, value) => sum + weighValue(value), body.sql.length);
}

/** The body in each of `dialects` that can express it. */
function spell(build: (dialect: Dialect) => SqlBody, dialects: readonly Dialect[]): Partial<Record<Dialect, SqlBody>> {
  const bodies: Partial<Record<Dialect, SqlBody>> = {};
  for (const dialect of dialects) {
    try {
      const body = build(dialect);
      bodies[dialect] = body;
      if (weigh(body) > SMALL_BODY) break;
    } catch {
      // If the database is of this dialect, the sidecar says so, and building it again throws to the caller.
    }
  }
  return bodies;
}

export async function postSql<Answer>(path: string, body: object): Promise<{ answer: Answer; dialect: Dialect }> {
  const response = await call("sql", "POST", path, { json: { ...body, typed: true } });
  learned = { url: serviceUrl("sql"), dialect: dialectNamed(response.header("x-sql-dialect")) ?? "postgres" };
  return { answer: readJson<Answer>(response), dialect: learned.dialect };
}

/**
 * Sends SQL in the database's dialect. A fresh instance does not know it unless `MIKCAR_DIALECT` says, so it sends
 * every spelling for the sidecar to choose from. A sidecar that finds none for itself refuses before running anything.
 */
export async function postInDialect<Answer>(
  path: string,
  build: (dialect: Dialect) => SqlBody,
): Promise<{ answer: Answer; dialect: Dialect }> {
  const known = learned?.url === serviceUrl("sql") ? learned.dialect : dialectNamed(env.get("MIKCAR_DIALECT"));
  try {
    return await postSql(path, { dialects: spell(build, known ? [known] : DIALECTS) });
  } catch (error) {
    const actual = isSidecarError(error, "DIALECT_MISMATCH") && dialectNamed(error.details.dialect);
    if (!actual) throw error;
    return postSql(path, { dialects: { [actual]: build(actual) } });
  }
}
