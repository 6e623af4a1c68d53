import { decodeBase64 } from "../../core/base64.ts";
import { toHex } from "../../core/bytes.ts";

/** A public key as SPKI, and what a JWK would say of its kind. */
export interface PemKey {
  kty: string;
  crv?: string;
  spki: Uint8Array;
}

/** The bytes by which SPKI names RSA, and ECDSA on P-256. WebCrypto reads the rest. */
const RSA = [0x30, 0x0d, 0x06, 0x09, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x01, 0x01, 0x05, 0x00];
const P256 = "06072a8648ce3d020106082a8648ce3d030107";

/** WebCrypto does not take PKCS #1, but SPKI is only a header before it. A key's length always needs two bytes. */
function fromPkcs1(key: Uint8Array): Uint8Array {
  const header = (tag: number, length: number): number[] => [tag, 0x82, length >> 8, length & 0xff];
  const bits = [...header(0x03, key.length + 1), 0, ...key];
  return Uint8Array.from([...header(0x30, RSA.length + bits.length), ...RSA, ...bits]);
}

/** Every key in the text. A line break may be written `\n`, as it often is in an environment variable. */
export function readPemKeys(text: string): PemKey[] {
  const blocks = [...text.matchAll(/-----BEGIN ([A-Z ]+)-----([^-]*)-----END/g)];
  if (blocks.length === 0) throw new TypeError("A public key must be PEM, a JWK or a JWK set");
  return blocks.map(([, label, body = ""]) => {
    const bytes = decodeBase64(body.replace(/\s|\\[nr]/g, "")) ?? new Uint8Array(0);
    if (label === "RSA PUBLIC KEY") return { kty: "RSA", spki: fromPkcs1(bytes) };
    if (label !== "PUBLIC KEY") {
      const command = label === "CERTIFICATE" ? "openssl x509 -pubkey -noout" : "openssl pkey -pubout";
      throw new TypeError(`Give a PUBLIC KEY, not a ${label}; ${command} prints it`);
    }
    const start = toHex(bytes.subarray(0, 32));
    if (start.includes(toHex(Uint8Array.from(RSA)))) return { kty: "RSA", spki: bytes };
    if (start.includes(P256)) return { kty: "EC", crv: "P-256", spki: bytes };
    throw new TypeError("The PEM public key is damaged, or is neither RSA nor P-256");
  });
}
