import { allShapes, alternativesOf, type Shape, setOwn } from "./shape.ts";

export function hasWireNames(shape: Shape): boolean {
  return allShapes(shape).some(({ fields }) => fields?.some((field) => field.key !== field.wireName));
}

/** The alternatives that could be an object or array like `value`, going by its literal fields. */
export function candidatesFor(value: object, shape: Shape, name: "key" | "wireName"): Shape[] {
  const kind = Array.isArray(value) ? "array" : "object";
  return alternativesOf(shape).filter(
    (option) =>
      option.kind === kind &&
      (option.fields ?? []).every((field) => {
        const given = (value as Record<string, unknown>)[field[name]];
        return (
          field.shape.kind !== "literal" || given === undefined || given === null || field.shape.values?.includes(given)
        );
      }),
  );
}

/** A copy of parsed JSON with each wire name replaced by its property name. */
export function fromWireNames(value: unknown, shape: Shape | undefined): unknown {
  if (typeof value !== "object" || value === null || !shape) return value;
  if (shape.kind === "union") {
    const candidates = candidatesFor(value, shape, "wireName");
    const complete = candidates.find(({ fields = [] }) =>
      fields.every((field) => field.optional || field.wireName in value),
    );
    return fromWireNames(value, complete ?? candidates[0]);
  }
  if (Array.isArray(value)) return value.map((item, index) => fromWireNames(item, shape.items?.[index] ?? shape.rest));
  const { fields } = shape;
  if (!fields) return value;
  const result: Record<string, unknown> = {};
  for (const [name, item] of Object.entries(value)) {
    const field = fields.find(({ wireName }) => wireName === name);
    if (field) setOwn(result, field.key, fromWireNames(item, field.shape));
    // A renamed property is not accepted under its own name too.
    else if (!fields.some(({ key }) => key === name)) setOwn(result, name, fromWireNames(item, shape.rest));
  }
  return result;
}

/** A path of property names as the client spelled it. */
export function toWirePath(path: readonly PropertyKey[], root: Shape): string {
  let shapes = [root];
  const names = path.map((step) => {
    const options = shapes.flatMap(alternativesOf);
    const fields = options.flatMap((option) => option.fields?.filter(({ key }) => key === step) ?? []);
    const others = options.flatMap((option) => option.items?.[step as number] ?? option.rest ?? []);
    shapes = [...new Set(fields.length > 0 ? fields.map((field) => field.shape) : others)];
    return fields[0]?.wireName ?? String(step);
  });
  return names.join(".");
}
