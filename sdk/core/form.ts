import { decodeText, detectWideCharset } from "./charset.ts";
import { parseParameterized } from "./headers.ts";
import { parseMultipart } from "./multipart.ts";
import { Problem, ValidationProblem } from "./problem.ts";
import { BAD_ESCAPE, formDecode, splitPairs } from "./url-encoded.ts";

/** A form's field holds text or an uploaded file. */
export type FormValue = string | File;

/** The fields of a URL-encoded or multipart body. */
export class Form {
  readonly fields: ReadonlyMap<string, readonly FormValue[]>;

  constructor(fields: ReadonlyMap<string, readonly FormValue[]>) {
    this.fields = fields;
  }

  /** The first text value. */
  get(name: string): string | undefined {
    return this.getAll(name)[0];
  }

  getAll(name: string): string[] {
    return this.fields.get(name)?.filter((value) => typeof value === "string") ?? [];
  }

  /** The first file. */
  file(name: string): File | undefined {
    return this.files(name)[0];
  }

  files(name: string): File[] {
    return this.fields.get(name)?.filter((value) => typeof value !== "string") ?? [];
  }
}

function parseUrlEncoded(body: Uint8Array, charset: string | undefined): Map<string, string[]> {
  // A form saved in a file ends in blank space; a value's own would have been escaped.
  const text = decodeText(body, detectWideCharset(body) ?? charset, "The form").trimEnd();
  const codePage = charset && !/utf|ascii/i.test(charset) ? charset : undefined;
  const fields = splitPairs(text, "form", codePage);
  for (const [field, values] of fields) {
    values.forEach((value, index) => {
      const decoded = formDecode(value, codePage);
      if (decoded === undefined) throw new ValidationProblem("Invalid form", [{ field, message: BAD_ESCAPE }]);
      values[index] = decoded;
    });
  }
  return fields;
}

export function parseForm(body: Uint8Array, contentType: string | undefined): Form {
  const { value: type, parameters } = parseParameterized(contentType ?? "");
  const charset = parameters.get("charset");
  if (type === "multipart/form-data") return new Form(parseMultipart(body, parameters.get("boundary"), charset));
  if (type === "application/x-www-form-urlencoded" || !type) return new Form(parseUrlEncoded(body, charset));
  throw new Problem({
    status: 415,
    detail: `Send the form as application/x-www-form-urlencoded or multipart/form-data, not ${type}`,
  });
}
