// SpiderMonkey makes new objects one after another in its nursery, and collects them when that is full. A snapshot
// that is taken at a chance moment holds their garbage, and may start every fresh instance with a collection.
import { unsupported } from "../../wasm/module.ts";

/** During a build, the nursery is one chunk of this size, or whole pages at its start. */
const CHUNK_SIZE = 1024 * 1024;
const PAGE_SIZE = 4096;

interface Instance {
  readonly memory: Buffer;
}

const wordsOf = ({ buffer, byteOffset, length }: Buffer): Uint32Array =>
  new Uint32Array(buffer, byteOffset, length / 4);

/** Where the next object's address is kept: a word that each request raises alike, with the nursery's end after it. */
function findPosition(instance: Instance, serve: () => void): number | undefined {
  const words = wordsOf(instance.memory);
  const candidates: { at: number; seen: number[] }[] = [];
  for (let index = 0; index < words.length - 1; index++) {
    const position = words[index] as number;
    const end = words[index + 1] as number;
    if (end % PAGE_SIZE === 0 && position > CHUNK_SIZE && position < end && end - position < CHUNK_SIZE)
      candidates.push({ at: 4 * index, seen: [position] });
  }
  for (let count = 0; count < 2; count++) {
    serve();
    const { memory } = instance;
    for (const { at, seen } of candidates) seen.push(memory.readUInt32LE(at));
  }
  const [found, another] = candidates.filter(({ seen: [first = 0, second = 0, third = 0] }) => {
    return second > first && third - second === second - first;
  });
  return another ? undefined : found?.at;
}

/** Makes `serve` collect, and zeroes what is then free. It has to be the same request each time, and warmed up. */
export function emptyNursery(instance: Instance, serve: () => void): void {
  // A collection may fall within one try, but not within both.
  const at = findPosition(instance, serve) ?? findPosition(instance, serve) ?? unsupported("its nursery is not found");
  const end = (): number => instance.memory.readUInt32LE(at + 4);
  instance.memory.writeUInt32LE(end(), at);
  serve();
  instance.memory.fill(0, instance.memory.readUInt32LE(at), end());
}
