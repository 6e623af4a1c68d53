/**
 * The build calls a finished component with paths that begin with this, which no HTTP request can, and offers an
 * environment variable of this name. Those calls go to the warm-up's routes, and nothing of their host is kept.
 */
export const WARM_UP_MARK = "\0";
