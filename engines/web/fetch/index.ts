import { defineInterfaces } from "../define.ts";
import { Message } from "./message.ts";
import { Request } from "./request.ts";
import { Response } from "./response.ts";

export function installRequestAndResponse(): void {
  // Libraries that wrap these classes copy or look up the members of their own prototypes.
  const { constructor: _, ...shared } = Object.getOwnPropertyDescriptors(Message.prototype);
  for (const { prototype } of [Request, Response]) Object.defineProperties(prototype, shared);
  defineInterfaces({ Request, Response });
}
