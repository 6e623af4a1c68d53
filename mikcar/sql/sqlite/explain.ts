/**
 * An EXPLAIN counts as running until it is reset, and meanwhile no write on its connection commits. libsql has no
 * reset, but its `get` ends with one.
 */
export function finishExplain(statement: { get(values: unknown[]): unknown }, values: unknown[]): void {
  statement.get(values);
}
