/** A cursor over WebAssembly's binary format. */
export class Reader {
  readonly bytes: Uint8Array;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    if (this.isDone) throw new RangeError("The WebAssembly binary ends too soon");
    return this.bytes[this.at++] as number;
  }

  /** An unsigned LEB128. Also steps over a signed or 64-bit one. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  signed(): number {
    const start = this.at;
    const value = this.number();
    return (this.bytes[this.at - 1] as number) & 64 ? value - 128 ** (this.at - start) : value;
  }

  /** Bytes that follow their count. */
  sized(): Uint8Array {
    const length = this.number();
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  name(): string {
    return Buffer.from(this.sized()).toString();
  }

  list<Item>(read: () => Item): Item[] {
    return Array.from({ length: this.number() }, read);
  }
}

/** Bytes, possibly nested, as the writers below take and give them. */
export type Piece = Uint8Array | number | readonly Piece[];

function sizeOf(piece: Piece): number {
  if (typeof piece === "number") return 1;
  return piece instanceof Uint8Array ? piece.length : piece.reduce<number>((size, part) => size + sizeOf(part), 0);
}

export function concat(whole: Piece): Uint8Array {
  const bytes = new Uint8Array(sizeOf(whole));
  let at = 0;
  function write(piece: Piece): void {
    if (typeof piece === "number") bytes[at++] = piece;
    else if (piece instanceof Uint8Array) {
      bytes.set(piece, at);
      at += piece.length;
    } else for (const part of piece) write(part);
  }
  write(whole);
  return bytes;
}

export function unsigned(value: number): Piece {
  return value < 128 ? value : [(value & 127) | 128, unsigned(value >>> 7)];
}

export function signed(value: number): Piece {
  return value >= -64 && value < 64 ? value & 127 : [(value & 127) | 128, signed(value >> 7)];
}

export function sized(piece: Piece): Piece {
  const bytes = concat(piece);
  return [unsigned(bytes.length), bytes];
}

export const name = (text: string): Piece => sized(Buffer.from(text));

export const list = (items: readonly Piece[]): Piece => [unsigned(items.length), items];

export interface Section {
  id: number;
  content: Uint8Array;
}

const HEADER_SIZE = 8;

/** The sections of a core module or of a component. */
export function sectionsOf(binary: Uint8Array): Section[] {
  const reader = new Reader(binary.subarray(HEADER_SIZE));
  const sections: Section[] = [];
  while (!reader.isDone) sections.push({ id: reader.byte(), content: reader.sized() });
  return sections;
}

/** The core modules of a component, those of its nested components included. */
export function coreModulesOf(component: Uint8Array): Uint8Array[] {
  return sectionsOf(component).flatMap(({ id, content }) =>
    id === 1 ? [content] : id === 4 ? coreModulesOf(content) : [],
  );
}

/** A copy in which each section that `replace` gives content for has that content. */
export function replaceSections(binary: Uint8Array, replace: (section: Section) => Piece | undefined): Uint8Array {
  return concat([
    binary.subarray(0, HEADER_SIZE),
    sectionsOf(binary).map((section) => [section.id, sized(replace(section) ?? section.content)]),
  ]);
}
