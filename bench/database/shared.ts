// What the contenders have in common, so that they differ only in framework and database access.

export interface World {
  id: number;
  random_number: number;
}

export interface Fortune {
  id: number;
  message: string;
}

export interface Product {
  id: number;
  name: string;
  category: string;
  price: number;
  in_stock: boolean;
}

export const WORLDS = 10_000;

/** 20 different ids in rising order, which is the order that keeps concurrent updates from deadlock. */
export function idsFrom(seed: number): number[] {
  const stride = WORLDS / 20;
  return Array.from({ length: 20 }, (_, at) => at * stride + ((seed * 37 + at * 211) % stride) + 1);
}

export const advanced = ({ id, random_number }: World): World => ({ id, random_number: (random_number % WORLDS) + 1 });

/** As in TechEmpower's test, each request adds a row and then sorts them. */
export function withAddedFortune(stored: Fortune[]): Fortune[] {
  return [...stored, { id: 0, message: "One more, added by the request." }].sort((a, b) =>
    a.message < b.message ? -1 : 1,
  );
}
