export type HeaderList = [name: string, value: string][];

/** An object, where a list repeats the header and `undefined` leaves it out, or a list of pairs. */
export type HeadersInput =
  | Readonly<Record<string, string | readonly string[] | undefined>>
  | readonly (readonly [name: string, value: string])[];
