import { hex, outcomes, utf8 } from "./support.ts";

const { subtle } = crypto;
const data = utf8("é".repeat(40));
const bytes = (length, value = 1) => new Uint8Array(length).fill(value);
const fromPem = (pem) => Buffer.from(pem.replace(/-.*-/g, ""), "base64");
const sorted = (object) => Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1));

const SIGNATURES = [
  ["RS256", { name: "RSASSA-PKCS1-v1_5", hash: "SHA-384" }],
  ["RS256", { name: "RSA-PSS", hash: "SHA-256", saltLength: 0 }],
  ["ES256", { name: "ECDSA", namedCurve: "P-256", hash: "SHA-512" }],
  ["EdDSA", { name: "Ed25519" }],
];

export const webCrypto = {
  async "digests, HMAC and derivation"() {
    const results = [];
    for (const hash of ["SHA-1", "sha-256", "SHA-384", "SHA-512"]) {
      const key = await subtle.importKey("raw", bytes(9), { name: "HMAC", hash }, true, ["sign", "verify"]);
      const signature = await subtle.sign("HMAC", key, data);
      results.push(
        hex(await subtle.digest(hash, data)),
        hex(signature),
        await subtle.verify("HMAC", key, signature, bytes(1)),
        sorted(await subtle.exportKey("jwk", key)),
      );
      for (const name of ["HKDF", "PBKDF2"]) {
        const secret = await subtle.importKey("raw", bytes(9), name, false, ["deriveBits"]);
        results.push(
          hex(await subtle.deriveBits({ name, hash, salt: bytes(8), info: data, iterations: 3 }, secret, 264)),
        );
      }
    }
    return results;
  },
  async AES() {
    const results = [];
    for (const params of [
      { name: "AES-GCM", iv: bytes(12), additionalData: data },
      { name: "AES-GCM", iv: bytes(16), tagLength: 96 },
      { name: "AES-CBC", iv: bytes(16) },
      { name: "AES-CTR", counter: bytes(16, 255), length: 8 },
    ]) {
      const key = await subtle.importKey("raw", bytes(32), params.name, false, ["encrypt", "decrypt"]);
      const sealed = new Uint8Array(await subtle.encrypt(params, key, data));
      const open = async (input) => hex(await subtle.decrypt(params, key, input));
      results.push(
        hex(sealed),
        await outcomes(
          () => open(sealed),
          () => open(sealed.with(-1, 0)),
        ),
      );
    }
    return results;
  },
  async "signatures and key formats"(_mock, { keys }) {
    const results = [];
    for (const [name, algorithm] of SIGNATURES) {
      const secret = await subtle.importKey("pkcs8", fromPem(keys[name].pkcs8), algorithm, true, ["sign"]);
      const imported = await subtle.importKey("spki", fromPem(keys[name].spki), algorithm, true, ["verify"]);
      const known = await subtle.importKey("jwk", await subtle.exportKey("jwk", imported), algorithm, true, ["verify"]);
      const signature = await subtle.sign(algorithm, secret, data);
      const { alg: _, ...jwk } = await subtle.exportKey("jwk", secret);
      results.push([
        name === "ES256" ? signature.byteLength : hex(signature),
        await subtle.verify(algorithm, known, signature, data),
        await subtle.verify(algorithm, known, bytes(signature.byteLength, 255), data),
        sorted(jwk),
        sorted(known.algorithm),
        hex(await subtle.exportKey("pkcs8", secret)),
        hex(await subtle.exportKey("spki", known)),
      ]);
    }
    return results;
  },
  async "ECDSA on the larger curves"(_mock, { keys }) {
    const results = [];
    for (const [name, namedCurve, hash] of [
      ["ES384", "P-384", "SHA-384"],
      ["ES512", "P-521", "SHA-512"],
    ]) {
      const algorithm = { name: "ECDSA", namedCurve, hash };
      const secret = await subtle.importKey("pkcs8", fromPem(keys[name].pkcs8), algorithm, true, ["sign"]);
      const known = await subtle.importKey("spki", fromPem(keys[name].spki), algorithm, true, ["verify"]);
      const [header, claims, ofNode] = keys[name].token.split(".");
      const own = await subtle.sign(algorithm, secret, data);
      results.push([
        await subtle.verify(algorithm, known, Buffer.from(ofNode, "base64url"), utf8(`${header}.${claims}`)),
        await subtle.verify(algorithm, known, own, data),
        await subtle.verify(algorithm, known, own, bytes(1)),
        own.byteLength,
        sorted(await subtle.exportKey("jwk", secret)),
        hex(await subtle.exportKey("pkcs8", secret)),
      ]);
    }
    return results;
  },
  async "key agreement and RSA-OAEP"(_mock, { keys }) {
    const results = [];
    for (const algorithm of [{ name: "ECDH", namedCurve: "P-256" }, { name: "X25519" }]) {
      const [a, b] = [
        await subtle.generateKey(algorithm, false, ["deriveBits"]),
        await subtle.generateKey(algorithm, false, ["deriveBits"]),
      ];
      const agree = async (own, other) =>
        hex(await subtle.deriveBits({ ...algorithm, public: other.publicKey }, own.privateKey, 256));
      results.push((await agree(a, b)) === (await agree(b, a)), a.publicKey.extractable, a.publicKey.usages);
    }
    const oaep = { name: "RSA-OAEP", hash: "SHA-256" };
    const sealed = await subtle.encrypt(
      oaep,
      await subtle.importKey("spki", fromPem(keys.RS256.spki), oaep, false, ["encrypt"]),
      data,
    );
    return [
      results,
      hex(
        await subtle.decrypt(
          oaep,
          await subtle.importKey("pkcs8", fromPem(keys.RS256.pkcs8), oaep, false, ["decrypt"]),
          sealed,
        ),
      ),
    ];
  },
  async "misuse of WebCrypto"(_mock, { keys }) {
    const key = await subtle.generateKey({ name: "AES-GCM", length: 128 }, false, ["encrypt"]);
    const p256 = { name: "ECDSA", namedCurve: "P-256" };
    return outcomes(
      () => subtle.digest("MD5", data),
      () => subtle.digest("SHA-256", "text"),
      () => subtle.decrypt({ name: "AES-GCM", iv: bytes(12) }, key, data),
      () => subtle.importKey("raw", bytes(5), "AES-GCM", false, ["encrypt"]),
      () => subtle.importKey("raw", bytes(16), "AES-GCM", false, ["sign"]),
      () => subtle.importKey("raw", bytes(65, 4), p256, false, ["verify"]),
      () => subtle.importKey("spki", fromPem(keys.RS256.spki), p256, false, ["verify"]),
      () => subtle.importKey("spki", bytes(40, 0x30), p256, false, ["verify"]),
      () => crypto.getRandomValues(new Float32Array(1)),
      () => crypto.getRandomValues(bytes(65537)),
    );
  },
};
