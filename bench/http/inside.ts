// Times parts of a request from inside the component, where no host noise is added.
import { ok, routes } from "mik-sdk";

const ROUNDS = 9;

function fastest(work: () => unknown): number {
  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...times);
}

export default routes().post("/", ({ req }) => {
  const text = req.text();
  const value = JSON.parse(text);
  const encoder = new TextEncoder();
  return ok({
    utf8: fastest(() => req.text()) + fastest(() => encoder.encode(text)),
    json: fastest(() => JSON.parse(text)) + fastest(() => JSON.stringify(value)),
  });
});
