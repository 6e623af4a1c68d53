/** As webpack, Parcel and Angular write it: `main.3f2a9c1b.js`, `main.3f2a9c1b.chunk.js`. */
const HEXADECIMAL = /(?:^|[.-])([\da-f]{8,64})(?:\.[a-z][a-z\d]*){1,3}$/;
/** As Vite, Rollup and esbuild write it: `index-BXk3a9_Z.js`. */
const EIGHT_CHARACTERS = /[.-]([\w-]{8})(?:\.[a-z][a-z\d]*){1,2}$/;
/** What people write in that place: `Inter-SemiBold`, `logo-original`, `icon-192x192a`, `report-Q1_2024a`. */
const WORDS = /^(?:[A-Z]?[a-z]{2,}|[-_])*(?:[A-Z]{1,2})?\d*$|^[^A-Z]*$|^[A-Z_-]+\d*$|^[\w-]*20\d\d/;

/** Whether a file's name has a bundler's content hash in it. In doubt it has none: that only costs a 304. */
export function hasHashedName(path: string): boolean {
  const name = path.slice(path.lastIndexOf("/") + 1);
  if (/\.html?$/i.test(name)) return false;
  const hexadecimal = HEXADECIMAL.exec(name)?.[1];
  if (hexadecimal && /[a-f]/.test(hexadecimal) && /\d/.test(hexadecimal) && !/^20\d{6}[a-f]$/.test(hexadecimal))
    return true;
  const mixed = EIGHT_CHARACTERS.exec(name)?.[1];
  return mixed !== undefined && !WORDS.test(mixed);
}
