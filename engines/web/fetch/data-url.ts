import { fromBinaryText, toBinaryText } from "../text/binary.ts";
import { encodeUtf8 } from "../text/utf8.ts";

/** The content and media type of a `data:` URL that has no fragment. Throws if it is malformed. */
export function readDataUrl(url: string): { bytes: Uint8Array; type: string } {
  const comma = url.indexOf(",");
  if (comma < 0) throw new TypeError("The data: URL has no comma");
  const label = url.slice("data:".length, comma).trim();
  const named = label.replace(/; *base64$/i, "");
  const type = named.startsWith(";") ? `text/plain${named}` : named;
  const text = toBinaryText(encodeUtf8(url.slice(comma + 1))).replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return {
    bytes: fromBinaryText(named === label ? text : atob(text)),
    type: type.includes("/")
      ? type.replace(/^[^;]*/, (essence) => essence.toLowerCase())
      : "text/plain;charset=US-ASCII",
  };
}
