/** What some work gives, or the name of what it throws. */
export async function outcome(work) {
  try {
    return await work();
  } catch (error) {
    return `threw ${error.name}`;
  }
}

export async function outcomes(...works) {
  const results = [];
  for (const work of works) results.push(await outcome(work));
  return results;
}

export const hex = (bytes) => Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
export const utf8 = (text) => new TextEncoder().encode(text);

export async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}
