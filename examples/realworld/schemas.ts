import { z } from "mik-sdk";

const BLANK = "can't be blank";

/** Text with something in it besides white space. */
export const filled = (maxLength: number) =>
  z
    .string()
    .max(maxLength)
    .refine((text) => text.trim() !== "", BLANK);

/** Text that a user may clear, by sending null or an empty string. */
export const clearable = (maxLength: number) =>
  z
    .string()
    .max(maxLength)
    .nullable()
    .transform((text) => text || null);

export const Email = z
  .string()
  .min(1, { error: BLANK, abort: true })
  .max(254)
  .toLowerCase()
  .check(z.email("is invalid"));

export const Timestamps = z.object({ createdAt: z.iso.datetime(), updatedAt: z.iso.datetime() });

/** What a DELETE answers. */
export const Nothing = z.object({});
