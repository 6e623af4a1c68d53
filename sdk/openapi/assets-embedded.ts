// What `docs()` serves inside a component. The build defines these names (scripts/build/embed-docs.ts).
import { decodeBase64 } from "../core/base64.ts";

declare const MIK_DOCS_DOCUMENT: string;
declare const MIK_DOCS_TITLE: string;
declare const MIK_DOCS_VIEWER: string;
declare const MIK_DOCS_VIEWER_VERSION: string;

export const documentText = (): string => MIK_DOCS_DOCUMENT;
export const documentTitle = (): string => MIK_DOCS_TITLE;
export const viewerVersion = (): string => MIK_DOCS_VIEWER_VERSION;
export const gzippedViewer = (): Uint8Array => decodeBase64(MIK_DOCS_VIEWER) as Uint8Array;
