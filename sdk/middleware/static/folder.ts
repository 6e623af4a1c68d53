// What `#static-files` gives: disk.ts on Node, embedded.ts in a component, and inspected.ts while a build loads the app.

export type Coding = "br" | "gzip";

export interface StaticFile {
  contentType: string;
  /** A digest of the content. */
  version: string;
  /** The codings that make it smaller, best first. */
  codings: readonly Coding[];
  content(coding: Coding | undefined): Uint8Array;
}

export interface StaticFolder {
  /** `path` is relative, decoded, and has forward slashes. */
  find(path: string): StaticFile | undefined;
}

export type OpenFolder = (folder: string, fallback: string | undefined) => StaticFolder;

/** Where a form of a file lies in a component's block of static files. */
export type Span = [start: number, end: number];

export interface EmbeddedFile {
  path: string;
  contentType: string;
  version: string;
  spans: { identity: Span } & Partial<Record<Coding, Span>>;
}

export interface Manifest {
  /** The block's size in bytes, a multiple of four. */
  size: number;
  /** By the name that `staticFiles` was given. */
  folders: [name: string, files: EmbeddedFile[]][];
}

/**
 * Fills the block in the snapshot, so that the build can find it there and write the files over it. Its bytes are
 * printable, which tells `livePages` in engines/quickjs/build/heap.ts that no request writes to these pages.
 */
export const FILLER = 0x7e5e607c;
