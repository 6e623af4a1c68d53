const isoDate = /^(\d{4})-(\d\d)-(\d\d)$/;

// A + that nobody encoded arrives as a space. An offset may also follow a space, or the Z, as in Z+12 or Z12:30.
const isoTime =
  /^[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(?:Z|(?:Z|[Z ]?([-+ ]))(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?$/i;

export function isDate(text: string): boolean {
  const [, year = 0, month = 0, day = 0] = isoDate.exec(text)?.map(Number) ?? [];
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0;
  return year > 0 && day > 0 && day <= days;
}

/** The instant as ISO 8601 in UTC, to the microsecond and without trailing zeros. A missing zone means UTC. */
export function readTimestamp(text: string): string | undefined {
  const date = text.slice(0, 10);
  const time = isoTime.exec(text.slice(10) || "T00:00");
  if (!time || !isDate(date)) return undefined;
  const [, hour = "", minute = "", second = "00", fraction = "", sign, ...zone] = time;
  const [hours = 0, minutes = 0, seconds = 0] = zone.map((part) => Number(part ?? 0));
  if (hour > "23" || minute > "59" || second > "59" || hours > 15 || minutes > 59 || seconds > 59) return undefined;
  let whole = `${date}T${hour}:${minute}:${second}`;
  const offset = (hours * 3600 + minutes * 60 + seconds) * (sign === "-" ? -1000 : 1000);
  if (offset) {
    whole = new Date(Date.parse(`${whole}Z`) - offset).toISOString().slice(0, 19);
    if (!isDate(whole.slice(0, 10))) return undefined;
  }
  return `${whole}${`.${fraction.slice(0, 6)}`.replace(/\.?0*$/, "")}Z`;
}

/** A result of `readTimestamp` as `2024-01-15 10:30:00.000000`, which MySQL reads and which sorts as text. */
export const fixedWidth = (timestamp: string): string =>
  `${timestamp.slice(0, 10)} ${timestamp.slice(11, 19)}.${timestamp.slice(20, -1).padEnd(6, "0")}`;

/** A result of `readTimestamp` as `toISOString` would write it, with three more digits if it has microseconds. */
export function asIsoString(timestamp: string): string {
  const fraction = timestamp.slice(20, -1);
  return `${timestamp.slice(0, 19)}.${fraction.padEnd(fraction.length > 3 ? 6 : 3, "0")}Z`;
}
