import { decodeBase64, encodeBase64Url } from "../../core/base64.ts";
import { toHex } from "../../core/bytes.ts";
import type { EcPublicKey, RsaPublicKey } from "../../crypto/keys.ts";

/** The contents of the two DER `AlgorithmIdentifier`s that are read. */
const RSA_ALGORITHM = "06092a864886f70d0101010500";
const P256_ALGORITHM = "06072a8648ce3d020106082a8648ce3d030107";

function damaged(): never {
  throw new TypeError("The PEM public key is damaged");
}

/** The contents of each DER value in `bytes`. */
function readValues(bytes: Uint8Array | undefined): Uint8Array[] {
  if (!bytes) damaged();
  const values: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes[at + 1] ?? damaged();
    const start = at + 2 + (first < 128 ? 0 : first - 128);
    const length = first < 128 ? first : bytes.subarray(at + 2, start).reduce((sum, byte) => sum * 256 + byte, 0);
    at = start + length;
    if (at > bytes.length) damaged();
    values.push(bytes.subarray(start, at));
  }
  return values;
}

function readSequence(bytes: Uint8Array | undefined): [Uint8Array, Uint8Array] {
  const values = readValues(readValues(bytes)[0]);
  return values.length === 2 ? (values as [Uint8Array, Uint8Array]) : damaged();
}

function readRsaKey(bytes: Uint8Array | undefined): RsaPublicKey {
  const [n, e] = readSequence(bytes);
  return { kty: "RSA", n: encodeBase64Url(n), e: encodeBase64Url(e) };
}

/** Every key in the text. A line break may be written `\n`, as it often is in an environment variable. */
export function readPemKeys(text: string): (RsaPublicKey | EcPublicKey)[] {
  const blocks = [...text.matchAll(/-----BEGIN ([A-Z ]+)-----([^-]*)-----END/g)];
  if (blocks.length === 0) throw new TypeError("A public key must be PEM, a JWK or a JWK set");
  return blocks.map(([, label, body = ""]) => {
    const der = decodeBase64(body.replace(/\s|\\[nr]/g, ""));
    if (label === "RSA PUBLIC KEY") return readRsaKey(der);
    if (label !== "PUBLIC KEY") {
      const command = label === "CERTIFICATE" ? "openssl x509 -pubkey -noout" : "openssl pkey -pubout";
      throw new TypeError(`Give a PUBLIC KEY, not a ${label}; ${command} prints it`);
    }
    const [algorithm, bits] = readSequence(der);
    if (toHex(algorithm) === RSA_ALGORITHM) return readRsaKey(bits.subarray(1));
    if (toHex(algorithm) !== P256_ALGORITHM || bits.length !== 66) {
      throw new TypeError("The PEM public key is neither RSA nor an uncompressed P-256 point");
    }
    return { kty: "EC", crv: "P-256", x: encodeBase64Url(bits.subarray(2, 34)), y: encodeBase64Url(bits.subarray(34)) };
  });
}
