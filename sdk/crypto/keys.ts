/** As in a JWK: big-endian numbers in URL-safe base64. */
export type RsaPublicKey = { kty: "RSA"; n: string; e: string };

export type EcPublicKey = { kty: "EC"; crv: "P-256"; x: string; y: string };
