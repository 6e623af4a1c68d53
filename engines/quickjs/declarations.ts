// What a bundle and the build that runs it agree on. See guest/native.ts.

/** The global function that exists only while the build runs the bundle. */
export const DECLARE = "~mikDeclare";

export type Declaration = "function" | "export" | "rejection tracker";

/** The functions of build/*.wat, with their signatures. They need no host, so they also work while a module loads. */
export const LOCAL_FUNCTIONS = {
  copy: "text > bytes",
  checkUtf8: "bytes > optionalText",
  isJsonSuspect: "text int > bool",
  writeJson: "value value value value > optionalText",
  runJobs: ">",
  setStackLimit: "int >",
} as const;
