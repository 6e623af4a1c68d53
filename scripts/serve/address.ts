import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Server } from "node:net";
import { info, paint, shownPath, UserError } from "../terminal.ts";

export interface Address {
  host: string;
  port: number;
}

export const authority = ({ host, port }: Address): string => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

const isEveryInterface = (host: string): boolean => host === "0.0.0.0" || host === "::";

/** A URL that reaches `address` from this machine. */
export function urlOf({ host, port }: Address): string {
  return `http://${authority({ host: isEveryInterface(host) ? "127.0.0.1" : host, port })}`;
}

export function announce(file: string, address: Address, how: string): void {
  const reach = isEveryInterface(address.host) ? " and on every other interface" : "";
  info(`Serving ${shownPath(file)} at ${paint("cyan", urlOf(address))}${reach} (${how})`);
}

export function busyPort({ host, port }: Address): UserError {
  return new UserError(`Port ${port} on ${host} is already in use. Stop what uses it, or choose another with --port.`);
}

export async function listen(server: Server, address: Address): Promise<Address> {
  try {
    await once(server.listen(address), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE") throw busyPort(address);
    if (code === "EACCES")
      throw new UserError(`You may not listen on port ${address.port}. Choose another with --port.`);
    throw new UserError(`Cannot listen on ${address.host} (${code}). --host takes an address of this machine.`);
  }
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port };
}

/** Fails before any slow work if the address cannot be had. A host name comes back as an IP address. */
export async function checkAddress(address: Address): Promise<Address> {
  const probe = createServer((socket) => socket.destroy());
  const { host } = await listen(probe, address);
  await once(probe.close(), "close");
  return { host, port: address.port };
}
