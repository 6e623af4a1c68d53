/**
 * Gives a function that adds the present stack to an error. After an `await`, an engine's own stack no longer
 * reaches the handler's line that made the call.
 */
export function rememberCallSite(): (error: unknown) => unknown {
  const site = new Error();
  return (error) => {
    if (error instanceof Error) error.stack = `${error.stack}\n${site.stack?.replace(/^Error\n/, "")}`;
    return error;
  };
}
