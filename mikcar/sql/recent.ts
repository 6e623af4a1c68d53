const MOST_ENTRIES = 1000;
const LONGEST_KEY = 8192;

/** A cache keyed by SQL text, small enough that generated statements cannot make it grow. */
export class RecentStatements<Value> extends Map<string, Value> {
  override set(sql: string, value: Value): this {
    if (sql.length > LONGEST_KEY) return this;
    if (this.size >= MOST_ENTRIES) this.delete(this.keys().next().value as string);
    return super.set(sql, value);
  }
}
