import { parseParameterized } from "./headers.ts";

const SHORT_NAMES: Record<string, string> = {
  json: "application/json",
  xml: "application/xml",
  html: "text/html",
  text: "text/plain",
  csv: "text/csv",
};

/** The offer that an `Accept` header rates highest; the earlier one on a tie. */
export function negotiate<Offer extends string>(header: string, offers: readonly Offer[]): Offer | undefined {
  const ranges = (header.trim() || "*/*").split(",").map(parseParameterized);
  let best: Offer | undefined;
  let bestQuality = 0;
  for (const offer of offers) {
    const type = Object.hasOwn(SHORT_NAMES, offer) ? (SHORT_NAMES[offer] as string) : parseParameterized(offer).value;
    const named = (value: string) => ranges.find((range) => range.value === value);
    // The most specific range decides, so `text/html;q=0` overrules `*/*`.
    const range = named(type) ?? named(`${type.split("/")[0]}/*`) ?? named("*/*");
    const quality = range ? Number(range.parameters.get("q") ?? 1) : 0;
    if (quality > bestQuality) {
      best = offer;
      bestQuality = quality;
    }
  }
  return best;
}
