import { seeded } from "../support/random.ts";

const TEXT = ["narrow", "short", "long"];
const NUMBER = ["numeric", "2-digit"];
const STYLES = ["short", "medium", "long", "full"];
const ZONES = [
  "UTC",
  "Europe/Berlin",
  "America/New_York",
  "asia/kolkata",
  "Australia/Lord_Howe",
  "America/St_Johns",
  "Europe/Istanbul",
];
const LETTERS = [..."aAáåäÄæbeéÉoöøsßSuüvwyzZ -_120ёЖ中😀"];

/** Seeded calls for `runIntl`. Dates end in 2024, since Node's time zone data may be older than ours. */
export function intlSamples(rounds) {
  const { int, pick } = seeded(402);
  const maybe = (choices, odds = 2) => (int(1, odds) === 1 ? pick(choices) : undefined);
  const words = (count) =>
    Array.from({ length: count }, () => Array.from({ length: int(1, 3) }, () => pick(LETTERS)).join(""));
  const date = () => ({
    weekday: maybe(TEXT, 3),
    year: maybe(NUMBER),
    month: pick([...NUMBER, ...TEXT]),
    day: pick(NUMBER),
  });
  const time = () => ({
    hour: pick(NUMBER),
    minute: pick(NUMBER),
    second: maybe(NUMBER),
    timeZoneName: maybe(["short", "long", "shortOffset", "longOffset"]),
  });
  const numberStyles = [
    {},
    { style: "percent" },
    { style: "currency", currency: "JPY" },
    { style: "currency", currency: "USD", currencyDisplay: "name" },
    { notation: "compact" },
    { style: "unit", unit: "megabyte" },
  ];
  return Array.from({ length: rounds }).flatMap(() => {
    const locale = pick(["en", "en-US", "de", "de-DE", "sv-SE"]);
    const fields = pick([
      date(),
      time(),
      { ...date(), ...time() },
      { dateStyle: pick(STYLES), timeStyle: maybe(STYLES) },
    ]);
    const amount = pick([0, 1, 2, -1, 1.005, -1234.5, 21, 2e6]);
    return [
      {
        service: "date",
        options: { ...fields, hour12: maybe([true, false], 3), timeZone: pick(ZONES) },
        method: pick(["format", "formatToParts"]),
        values: [int(-2000, 1730) * 1e9 + int(0, 1e9)],
      },
      { service: "number", options: { ...pick(numberStyles), maximumFractionDigits: maybe([2, 4]) }, values: [amount] },
      { service: "plural", options: { type: maybe(["ordinal"]) }, method: "select", values: [Math.trunc(amount)] },
      {
        service: "relative",
        options: { style: maybe(TEXT), numeric: maybe(["auto"]) },
        values: [amount, pick(["day", "years", "hour"])],
      },
      {
        service: "list",
        options: { style: maybe(TEXT), type: maybe(["disjunction", "unit"]) },
        values: [words(int(0, 5))],
      },
      {
        service: "sort",
        options: {
          sensitivity: maybe(["base", "accent", "case"]),
          numeric: maybe([true]),
          caseFirst: maybe(["upper"], 4),
        },
        values: words(12),
      },
    ].map((call) => ({ ...call, locale }));
  });
}
