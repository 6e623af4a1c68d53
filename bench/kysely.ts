import { DummyDriver, Kysely, PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from "kysely";

export interface User {
  id: number;
  name: string;
  email: string;
  age: number;
  role: string;
  active: boolean;
  created_at: string;
}

/** A Kysely that only compiles. */
export const kysely = new Kysely<{ users: User }>({
  dialect: {
    createAdapter: () => new PostgresAdapter(),
    createDriver: () => new DummyDriver(),
    createIntrospector: (database) => new PostgresIntrospector(database),
    createQueryCompiler: () => new PostgresQueryCompiler(),
  },
});

/** Stops a benchmark whose contenders do not build the same statement. */
export function assertSameSql(...statements: { sql: string; values: readonly unknown[] }[]): void {
  const forms = statements.map(({ sql, values }) =>
    sql
      .replace(/\$(\d+)/g, (_, number) => `<${values[number - 1]}>`)
      .replaceAll('"', "")
      .replace(/(limit|offset) <(\d+)>/g, "$1 $2")
      .toLowerCase(),
  );
  if (new Set(forms).size > 1) throw new Error(`The statements differ:\n${forms.join("\n")}`);
}
