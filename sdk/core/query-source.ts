/** A parser of the whole query string, usable as `query` in a route's spec. A `resource` is one. */
export interface QuerySource<Query> {
  readonly "~query": true;
  /** Takes the undecoded text after `?`, and throws a `ValidationProblem` for bad input. */
  parse(text: string): Query;
  /** Hears, as the route table is built, of the order in which a route's `returns` has the fields of a row. */
  readonly "~expectRows"?: ((keys: readonly string[]) => void) | undefined;
}
