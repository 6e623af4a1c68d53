/** Well below every engine's cap on call arguments. */
const ARGUMENTS_PER_CALL = 4096;

export function fromCharCodes(codes: Uint8Array | Uint16Array): string {
  const pieces: string[] = [];
  for (let at = 0; at < codes.length; at += ARGUMENTS_PER_CALL) {
    pieces.push(String.fromCharCode.apply(null, codes.subarray(at, at + ARGUMENTS_PER_CALL) as unknown as number[]));
  }
  return pieces.join("");
}

export function toHex(bytes: Uint8Array): string {
  let hex = "";
  for (let index = 0; index < bytes.length; index++) hex += (256 + (bytes[index] as number)).toString(16).slice(1);
  return hex;
}
