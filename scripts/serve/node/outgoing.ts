import { http } from "@bytecodealliance/preview2-shim";

const ShimRequest = http.types.OutgoingRequest as unknown as new (
  headers: object,
) => { setPathWithQuery(path: string | undefined): void };

/** The shim's request, which alone refuses characters that other hosts send, as in `?name[like]=a`. */
export class OutgoingRequest extends ShimRequest {
  override setPathWithQuery(path: string | undefined): void {
    super.setPathWithQuery(path?.replace(/["<>[\\\]^`{|}]/g, encodeURIComponent));
  }
}
