/** One connection that all requests share: opened on first use, and again on the first use after it is lost. */
export class SharedConnection<Link> {
  readonly #open: (lost: () => void) => Promise<Link>;
  #current: Promise<Link> | undefined;
  #closed = false;

  /** `open` must call `lost` when the connection it made has ended. */
  constructor(open: (lost: () => void) => Promise<Link>) {
    this.#open = open;
  }

  get(): Promise<Link> {
    if (this.#closed) return Promise.reject(new Error("The sidecar is stopping"));
    if (this.#current) return this.#current;
    const forget = () => {
      if (this.#current === opening) this.#current = undefined;
    };
    const opening = this.#open(forget);
    opening.catch(forget);
    this.#current = opening;
    return opening;
  }

  async close(end: (link: Link) => unknown): Promise<void> {
    this.#closed = true;
    await this.#current?.then(end, () => {});
  }
}
