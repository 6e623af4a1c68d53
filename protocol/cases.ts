// The cases of WIT's variants and enums, in the order that gives each its number.

export const WASI_METHODS: readonly string[] = [
  "get",
  "head",
  "post",
  "put",
  "delete",
  "connect",
  "options",
  "trace",
  "patch",
  "other",
];

export const HANDLER_METHODS = ["get", "post", "put", "patch", "delete", "head", "options"] as const;

export const ERROR_CODES: readonly string[] =
  /* @__PURE__ */ `DNS-timeout DNS-error destination-not-found destination-unavailable destination-IP-prohibited
destination-IP-unroutable connection-refused connection-terminated connection-timeout connection-read-timeout
connection-write-timeout connection-limit-reached TLS-protocol-error TLS-certificate-error TLS-alert-received
HTTP-request-denied HTTP-request-length-required HTTP-request-body-size HTTP-request-method-invalid
HTTP-request-URI-invalid HTTP-request-URI-too-long HTTP-request-header-section-size HTTP-request-header-size
HTTP-request-trailer-section-size HTTP-request-trailer-size HTTP-response-incomplete HTTP-response-header-section-size
HTTP-response-header-size HTTP-response-body-size HTTP-response-trailer-section-size HTTP-response-trailer-size
HTTP-response-transfer-coding HTTP-response-content-coding HTTP-response-timeout HTTP-upgrade-failed
HTTP-protocol-error loop-detected configuration-error internal-error`.split(/\s/);
