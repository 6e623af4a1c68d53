// What the generated `node:` modules are made with.
import { define } from "../define.ts";
import { placeholder } from "../left-out.ts";
import { unsupported } from "../report.ts";

function refuse(what: string): never {
  return unsupported(what);
}

/** Stands for an export that Node's module has and ours lacks. */
export function missing(module: string, name: string): object {
  return placeholder(refuse, `${name} of node:${module}`);
}

/** What `require` and a default import give. A module's own default export, such as a class, carries the rest. */
export function moduleObject(module: string, exports: Record<string, unknown>, lacking: readonly string[]): object {
  const { default: base = {}, ...named } = exports;
  const object = base as object;
  for (const [name, value] of Object.entries(named)) if (!(name in object)) Reflect.set(object, name, value);
  for (const name of lacking) if (!(name in object)) define(object, { [name]: missing(module, name) });
  return object;
}
