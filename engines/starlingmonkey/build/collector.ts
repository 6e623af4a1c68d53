// Sets the limits of SpiderMonkey's garbage collector inside a snapshot, since StarlingMonkey has no option for them.
// The collector runs when the objects, or the buffers that they own, have grown by half or more over a base size.
import { placesOf } from "../../wasm/memory-image.ts";
import { unsupported } from "../../wasm/module.ts";

const MIB = 1024 * 1024;
/** The size of a snapshot with no app in it. */
const EMPTY_SNAPSHOT = 10 * MIB;

/** An instance's cap on objects. The default is less than a JSON body may hold, and near it a request hangs and traps. */
const LARGEST_HEAP = 1024 * MIB;
/** With the default bases, a reused instance fills with garbage for 100,000 requests before it levels off. */
const OBJECTS_BASE = 3 * MIB;
const BUFFERS_BASE = 6 * MIB;

/** New objects go here until it is full. The default, a quarter of this, may not last through one request. */
const SMALLEST_NURSERY = MIB;

/** Runs of words as they lie in memory under the defaults. */
const DEFAULTS = {
  /** The largest heap, the nursery's bounds and the base for objects. */
  objects: [32 * MIB, MIB / 4, 64 * MIB, 27 * MIB],
  /** The base for buffers, and the next two settings. */
  buffers: [38 * MIB, MIB, 16 * MIB],
  /** In each zone, the size at which the next collection starts and the size at which it must end. */
  objectsTrigger: [30504029, 97612893],
  buffersTrigger: [57 * MIB, 121 * MIB],
};

const placesOfWords = (memory: Buffer, words: readonly number[]): number[] =>
  placesOf(memory, new Uint8Array(Uint32Array.from(words).buffer));

function somePlacesOf(memory: Buffer, words: readonly number[]): number[] {
  const places = placesOfWords(memory, words);
  return places.length > 0 ? places : unsupported("its collector's triggers are not the expected ones");
}

function onlyPlaceOf(memory: Buffer, words: readonly number[]): number {
  const [place, another] = placesOfWords(memory, words);
  return place !== undefined && another === undefined
    ? place
    : unsupported("its collector's settings cannot be told apart");
}

/**
 * Holds the nursery at one size while the app loads. The collector would grow it by how long its runs take, and each
 * chunk that it adds makes the component larger, by chance. This runs in the engine, where `memory` is its own.
 */
export const HOLD_NURSERY: string = `{
  const [words, defaults] = [new Uint32Array(memory.buffer), [${DEFAULTS.objects}]];
  for (let at = words.indexOf(defaults[0]); at >= 0; at = words.indexOf(defaults[0], at + 1)) {
    if (defaults.every((word, index) => words[at + index] === word)) words.fill(${SMALLEST_NURSERY}, at + 1, at + 3);
  }
}`;

/** Lets the heap and the nursery grow again, and gives the place of the settings for objects. */
export function releaseLimits(memory: Buffer): number {
  const [largestHeap, , largestNursery, base] = DEFAULTS.objects as [number, number, number, number];
  const settings = onlyPlaceOf(memory, [largestHeap, SMALLEST_NURSERY, SMALLEST_NURSERY, base]);
  memory.writeUInt32LE(LARGEST_HEAP, settings);
  memory.writeUInt32LE(largestNursery, settings + 8);
  return settings;
}

export function lowerThresholds(memory: Buffer, settings: number): void {
  memory.writeUInt32LE(OBJECTS_BASE, settings + 12);
  memory.writeUInt32LE(BUFFERS_BASE, onlyPlaceOf(memory, DEFAULTS.buffers));
  // Beyond all that the app holds, so that a fresh instance does not begin with a collection.
  const held = Math.max(memory.length - EMPTY_SNAPSHOT, 0);
  for (const at of somePlacesOf(memory, DEFAULTS.objectsTrigger)) memory.writeUInt32LE(held + OBJECTS_BASE, at);
  for (const at of somePlacesOf(memory, DEFAULTS.buffersTrigger)) memory.writeUInt32LE(held + BUFFERS_BASE, at);
}
