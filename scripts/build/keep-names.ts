import { resolve } from "node:path";
import { originOf } from "./project.ts";

/** esbuild starts each file's code with its path in a comment. */
const FILE_COMMENT = /^(?=\/\/ \S.*\.\w+$)/m;

/**
 * esbuild renames a class or function whose name is taken, and its `keepNames` sets each `name` back as the program
 * runs. That is too slow for the closures which the SDK makes for every request, so on the SDK's indented lines this puts
 * a function that does nothing in the helper's place. Its name is as long, which keeps the source map right.
 */
export function withoutSdkNames(code: string): string {
  const parts = code.split(FILE_COMMENT).map((part) => {
    const file = /^\/\/ (.*)/.exec(part)?.[1];
    const isSdk = file && originOf(resolve(file), process.cwd()).kind === "sdk";
    return isSdk ? part.replace(/^ .*/gm, (line) => line.replace(/\b__name\((?!this,)/g, () => "$same$(")) : part;
  });
  return `${parts.join("")}function $same$(value) { return value; }\n`;
}
