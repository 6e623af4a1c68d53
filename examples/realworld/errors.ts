import { type ErrorFormatter, type ErrorHandler, type Infer, Problem, z } from "mik-sdk";
import { isSidecarError } from "mik-sdk/sidecar";

/** The specification's error body: messages by subject, as in `{ "errors": { "email": ["is invalid"] } }`. */
export const Errors = z.object({ errors: z.record(z.string(), z.array(z.string())) }).meta({ id: "Errors" });

/** A problem to throw, which reaches the client as `{ errors: { [subject]: [message] } }`. */
export function refusal(status: number, subject: string, message: string): Problem {
  return new Problem({ status, meta: { errors: [{ field: subject, message }] } });
}

export function found<Row>(row: Row | undefined, subject: string): Row {
  if (row === undefined) throw refusal(404, subject, "not found");
  return row;
}

/** Rewrites every problem, the SDK's own included. The specification answers invalid input with 422, not 400. */
export const formatErrors: ErrorFormatter<Infer<typeof Errors>> = ({ status, title, detail, errors }) => {
  const subjects = new Map<string, string[]>();
  for (const { field, message } of errors ?? [{ field: status === 401 ? "token" : "", message: detail ?? title }]) {
    // "article.tagList.0" is reported as "tagList".
    const [wrapper, name] = field.split(".");
    const subject = name || wrapper || "body";
    subjects.set(subject, [...(subjects.get(subject) ?? []), message]);
  }
  return { status: status === 400 ? 422 : status, body: { errors: Object.fromEntries(subjects) } };
};

/** The database is the judge of what is unique, since a check made beforehand could lose a race. */
export const explainDatabaseErrors: ErrorHandler = (error) => {
  if (isSidecarError(error, "UNIQUE_VIOLATION")) {
    throw refusal(422, String(error.details.column), "has already been taken");
  }
  if (isSidecarError(error, "SQL_INVALID_VALUE")) throw refusal(422, "body", "has a character that cannot be stored");
  return undefined;
};
