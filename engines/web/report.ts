type Logger = (message: string, fields: Record<string, unknown>) => void;

let logger: Logger | undefined;

/** The component's entry hands in the SDK's log. */
export function reportTo(log: Logger): void {
  logger = log;
}

/** Logs an error that no caller can catch, or that one may swallow. */
export function report(message: string, error: unknown): void {
  logger?.(message, { error });
}

/**
 * Throws for something that Node has and this build lacks. It is logged too, because libraries catch errors and then
 * answer as if the input were at fault.
 */
export function unavailable(message: string, type: new (message: string) => Error = Error): never {
  const error = new type(message);
  report("Something that this component lacks was used", error);
  throw error;
}

export function unsupported(what: string, type?: new (message: string) => Error): never {
  return unavailable(`${what} is not supported in a component`, type);
}

/** `entry` is what brings it in. */
export function leftOut(what: string, entry = what): never {
  const setting = `"mik": { "globals": [${JSON.stringify(entry)}] }`;
  return unavailable(`${what} was left out of this build, as no code names it. Set ${setting} in package.json`);
}
