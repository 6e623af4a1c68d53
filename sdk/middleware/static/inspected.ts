import type { OpenFolder } from "./folder.ts";

/** The calls of `staticFiles` while a build loads the app. */
export const requestedFolders: { folder: string; fallback?: string | undefined }[] = [];

export const openFolder: OpenFolder = (folder, fallback) => {
  requestedFolders.push({ folder, fallback });
  return { find: () => undefined };
};
