// The engine's functions that the build refers to. The engine has no symbols, and each platform's package has its
// own build of it with other function numbers, so a function is known by a digest of its instructions.
import { createHash } from "node:crypto";
import { instructionsOf } from "../../wasm/code.ts";
import { type CoreModule, unsupported } from "../../wasm/module.ts";

export const ENGINE_FUNCTIONS: Record<string, { type: string; digest: string }> = {
  malloc: { type: "(param i32) (result i32)", digest: "fe2dc1339165" },
  free: { type: "(param i32)", digest: "a734b112ca83" },
  JS_FreeValue: { type: "(param i32 i64)", digest: "9c3aea737550" },
  JS_Call: { type: "(param i32 i64 i64 i32 i32) (result i64)", digest: "f9960dac63ae" },
  JS_GetPropertyInt64: { type: "(param i32 i64 i64) (result i64)", digest: "f276bd4f81cb" },
  js_get_length32: { type: "(param i32 i32 i64) (result i32)", digest: "106a3986b7ad" },
  JS_NewArrayFrom: { type: "(param i32 i32 i32) (result i64)", digest: "672af40a2a3f" },
  JS_NewStringLen: { type: "(param i32 i32 i32) (result i64)", digest: "b751b3d365d7" },
  JS_ToCStringLen: { type: "(param i32 i32 i64) (result i32)", digest: "5e43b8d228be" },
  JS_NewUint8ArrayCopy: { type: "(param i32 i32 i32) (result i64)", digest: "d52d3f88bbc4" },
  add_shape_property: { type: "(param i32 i32 i32 i32 i32) (result i32)", digest: "301abcf58c1c" },
  js_free_shape: { type: "(param i32 i32)", digest: "e049de5e3bde" },
  rust_panic_fmt: { type: "(param i32 i32 i32)", digest: "2c3c4898e15d" },
};

/** For each function, a digest of its type and opcodes and of those of the functions that it calls. */
export function digestsOf({ functions, types }: CoreModule): string[] {
  const instructions = functions.map(({ body }) => (body ? instructionsOf(body) : []));
  const shapes = functions.map(({ type }, index) =>
    createHash("sha256")
      .update(types[type] as Uint8Array)
      .update(Uint8Array.from(instructions[index] ?? [], ({ opcode }) => opcode))
      .digest(),
  );
  return instructions.map((list, index) => {
    const hash = createHash("sha256").update(shapes[index] as Buffer);
    for (const { callee } of list) if (callee !== undefined) hash.update(shapes[callee] as Buffer);
    return hash.digest("hex").slice(0, 12);
  });
}

/** The engine's function number for each name of `ENGINE_FUNCTIONS`. */
export function findEngineFunctions(engine: CoreModule): Map<string, number> {
  const digests = digestsOf(engine);
  return new Map(
    Object.entries(ENGINE_FUNCTIONS).map(([name, { digest }]) => {
      const index = digests.indexOf(digest);
      return index >= 0 && digests.lastIndexOf(digest) === index
        ? [name, index]
        : unsupported(`${name} cannot be told apart`);
    }),
  );
}
