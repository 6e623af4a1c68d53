export { isSidecarError, SidecarError, type SidecarErrorCode } from "./error.ts";
