import { gzippedViewer, viewerFile, viewerVersion } from "../../sdk/openapi/assets-node.ts";
import type { PackageInfo } from "../../sdk/openapi/types.ts";

/** The esbuild `define` entries that give a component's `docs()` its document and viewer. */
export async function docsDefines(document: object): Promise<Record<string, string>> {
  return {
    MIK_DOCS_DOCUMENT: JSON.stringify(JSON.stringify(document)),
    MIK_DOCS_TITLE: JSON.stringify((document as { info?: { title?: string } }).info?.title ?? "API"),
    MIK_DOCS_VIEWER: JSON.stringify(Buffer.from(gzippedViewer()).toString("base64")),
    MIK_DOCS_VIEWER_VERSION: JSON.stringify(viewerVersion()),
  };
}

/** The same for a bundle that runs on Node, where the document is made for each request. */
export function nodeDocsDefines(info: PackageInfo): Record<string, string> {
  return { MIK_DOCS_BUNDLE: JSON.stringify({ viewerFile: viewerFile(), info }) };
}
