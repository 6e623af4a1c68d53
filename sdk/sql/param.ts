/** The kinds of database. MariaDB is `mysql`. */
export type Dialect = "postgres" | "sqlite" | "mysql";

/** A value that every dialect can bind. */
export type Scalar = null | boolean | number | bigint | string | Date | Uint8Array;

/** Lists are bound on Postgres only. */
export type Param = Scalar | readonly Param[];
