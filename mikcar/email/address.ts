import { domainToASCII } from "node:url";
import { checkPrintable } from "../backends/names.ts";
import { badRequest } from "../core/errors.ts";

export interface Mailbox {
  /** Empty when there is none. */
  name: string;
  address: string;
}

const MAX_TEXT = 512;
const MAX_ADDRESS = 254;
const MAX_LOCAL_PART = 64;

const ATOM = /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+$/u;
const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;

function isAddress(address: string): boolean {
  const [local = "", domain = "", ...more] = address.split("@");
  if (more.length > 0 || Buffer.byteLength(address) > MAX_ADDRESS || Buffer.byteLength(local) > MAX_LOCAL_PART) {
    return false;
  }
  // The conversion to ASCII would stop at a slash or decode a percent sign, so those are ruled out before it.
  const labels = /^[\p{L}\p{M}\p{N}.-]+$/u.test(domain) ? domainToASCII(domain).split(".") : [""];
  return local.split(".").every((atom) => ATOM.test(atom)) && labels.every((label) => LABEL.test(label));
}

/**
 * Reads exactly one mailbox: `a@b`, `Name <a@b>` or `"Name, quoted" <a@b>`. Lists, groups and comments are refused,
 * since through them a user's text could add a recipient.
 */
export function parseMailbox(member: string, text: string): Mailbox {
  if (text.length > MAX_TEXT) throw badRequest(`${member} is longer than the limit of ${MAX_TEXT} characters`);
  const trimmed = checkPrintable(member, text).trim();
  const [, display = "", address = trimmed] = /^(.*)<([^<>]*)>$/s.exec(trimmed) ?? [];
  const quoted = /^"((?:[^"\\]|\\.)*)"$/s.exec(display.trim())?.[1];
  if (!text.isWellFormed() || !isAddress(address) || (quoted === undefined && /[<>]|@.*[,;]/.test(display))) {
    throw badRequest(`${member} is not one email address, as in ada@example.com or Ada <ada@example.com>`);
  }
  return { name: quoted?.replace(/\\(.)/gs, "$1") ?? display.trim(), address };
}
