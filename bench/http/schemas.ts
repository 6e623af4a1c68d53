import * as z from "zod";

export const Order = z.object({
  customer: z.object({ name: z.string().min(1).max(100), email: z.email() }),
  note: z.string().max(500).optional(),
  priority: z.enum(["low", "normal", "high"]),
  gift: z.boolean(),
  items: z
    .array(
      z.object({
        sku: z.string().min(3).max(32),
        title: z.string().max(200),
        quantity: z.int().min(1),
        price: z.number().min(0),
      }),
    )
    .min(1)
    .max(100),
});

export const sampleOrder = {
  customer: { name: "Zoë Lovelace", email: "zoe@example.com" },
  note: "Leave the parcel with the neighbour at number 12 if nobody answers the door.",
  priority: "high",
  gift: false,
  items: Array.from({ length: 10 }, (_, index) => ({
    sku: `SKU-${1000 + index}`,
    title: `Analytical engine part ${index}`,
    quantity: index + 1,
    price: 9.5,
  })),
};

export const TABLE_SIZE = 100;
