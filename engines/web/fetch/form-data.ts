import { Blob, File } from "../blob.ts";
import { defineInterfaces } from "../define.ts";
import { requireArguments } from "../webidl.ts";
import { defineIteration } from "./pairs.ts";

export type Entry = [name: string, value: string | File];
type EntryArguments = [name: string, value: unknown, filename?: string];

export let entriesOf: (form: FormData) => readonly Entry[];

const toText = (value: unknown): string => `${value}`.toWellFormed();

function toEntry(values: EntryArguments): Entry {
  requireArguments(values, 2, "A field of FormData");
  const [name, value, filename] = values;
  if (!(value instanceof Blob)) {
    if (values.length > 2) throw new TypeError("A field with a file name must be a Blob");
    return [toText(name), toText(value)];
  }
  const isKept = value instanceof File && filename === undefined;
  return [toText(name), isKept ? value : new File([value], filename ?? "blob", value)];
}

export class FormData {
  #entries: Entry[] = [];

  static {
    entriesOf = (form) => form.#entries;
  }

  constructor(form?: unknown) {
    if (form !== undefined) throw new TypeError("FormData takes no argument outside a browser");
  }

  append(...values: EntryArguments): void {
    this.#entries.push(toEntry(values));
  }

  set(...values: EntryArguments): void {
    const entry = toEntry(values);
    const at = this.#entries.findIndex(([name]) => name === entry[0]);
    this.#entries = this.#entries.filter(([name]) => name !== entry[0]);
    this.#entries.splice(at < 0 ? this.#entries.length : at, 0, entry);
  }

  delete(name: string): void {
    const key = toText(name);
    this.#entries = this.#entries.filter(([other]) => other !== key);
  }

  get(name: string): string | File | null {
    const key = toText(name);
    return this.#entries.find(([other]) => other === key)?.[1] ?? null;
  }

  getAll(name: string): (string | File)[] {
    const key = toText(name);
    return this.#entries.filter(([other]) => other === key).map(([, value]) => value);
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }
}

export function installFormData(): void {
  defineIteration(FormData.prototype, "FormData", entriesOf);
  defineInterfaces({ FormData });
}
