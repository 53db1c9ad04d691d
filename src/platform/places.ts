type Work = () => Promise<unknown>;

/** Lets only so many pieces of work run at once. The others wait, in order. */
export class Places {
  private readonly waiting = new Set<Work>();

  constructor(private free: number) {}

  /** `work` must not reject. Returns a function that withdraws it, if it is still waiting. */
  use(work: Work): () => void {
    this.waiting.add(work);
    this.admit();
    return () => void this.waiting.delete(work);
  }

  private admit(): void {
    const [work] = this.waiting;
    if (!work || this.free === 0) return;
    this.waiting.delete(work);
    this.free--;
    void work().finally(() => {
      this.free++;
      this.admit();
    });
  }
}
