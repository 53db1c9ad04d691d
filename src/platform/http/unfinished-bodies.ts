/** The memory of all the request bodies that are still arriving, on every listener of the process. */
export const MAX_UNFINISHED_BYTES = 32 * 1024 * 1024;
/** Any ordinary call is smaller. */
const SMALL_BYTES = 16 * 1024;

type Evict = () => void;

/** Bodies, with the one that has been silent for longest first. */
class Shelf {
  readonly bodies = new Map<Evict, number>();
  bytes = 0;

  add(evict: Evict, bytes: number): void {
    this.bodies.set(evict, bytes);
    this.bytes += bytes;
  }

  remove(evict: Evict): void {
    this.bytes -= this.bodies.get(evict) ?? 0;
    this.bodies.delete(evict);
  }
}

/** Room is made among the bodies of the size that takes the most, so a flood of one size spares the other. */
class UnfinishedBodies {
  private readonly small = new Shelf();
  private readonly large = new Shelf();
  evictions = 0;

  get bytes(): number {
    return this.small.bytes + this.large.bytes;
  }

  /** Notes that a body has just grown to `bytes`. It is known by the function that ends it. */
  hold(evict: Evict, bytes: number): void {
    this.release(evict);
    (bytes > SMALL_BYTES ? this.large : this.small).add(evict, bytes);
    while (this.bytes > MAX_UNFINISHED_BYTES) {
      const [stalest = evict] = (
        this.large.bytes >= this.small.bytes ? this.large : this.small
      ).bodies.keys();
      this.release(stalest);
      this.evictions++;
      stalest();
    }
  }

  release(evict: Evict): void {
    this.small.remove(evict);
    this.large.remove(evict);
  }
}

export const unfinishedBodies = new UnfinishedBodies();
