/** The settlement files, as payments see them. */
import type { Remittance } from '../model';

export interface PayableFile {
  id: number;
  status: 'current' | 'replaced' | 'withdrawn';
  digest: string;
  rowCount: number;
  netCents: number;
  feeCents: number;
  programNumber: string | null;
  firstDate: string | null;
  replacedBy: number | null;
}

/** One spelling for each set of files, so that two sets can be compared as text. */
export const idList = (ids: readonly number[]) => [...new Set(ids)].sort((a, b) => a - b).join();
export const idsIn = (list: string) => (list === '' ? [] : list.split(',').map(Number));

export const compareText = (a: string, b: string) => Number(a > b) - Number(a < b);
const byDate = (a: PayableFile, b: PayableFile) =>
  compareText(a.firstDate ?? '', b.firstDate ?? '') || a.id - b.id;

export class PayableFiles {
  /** Oldest first. */
  readonly current: PayableFile[];
  private readonly byId: Map<number, PayableFile>;

  constructor(all: PayableFile[]) {
    this.current = all.filter(({ status }) => status === 'current').sort(byDate);
    this.byId = new Map(all.map((file) => [file.id, file]));
  }

  has(id: number): boolean {
    return this.byId.has(id);
  }

  /** The file that counts in this one's place: itself, its correction, or the same file reconciled again. */
  standingFor(id: number): PayableFile | undefined {
    const passed = new Set<PayableFile>();
    let file = this.byId.get(id);
    for (; file && !passed.has(file); file = this.byId.get(file.replacedBy ?? -1)) {
      if (file.status === 'current') return file;
      passed.add(file);
    }
    // Empty files are all alike.
    const digests = [...passed].filter(({ rowCount }) => rowCount > 0).map(({ digest }) => digest);
    const again = this.current.filter(({ digest }) => digests.includes(digest));
    return again.length === 1 ? again[0] : undefined;
  }

  /** The current files that a remittance pays, oldest first, and whether it also paid one that is gone. */
  paidBy({ fileIds }: Pick<Remittance, 'fileIds'>): { files: PayableFile[]; lostOne: boolean } {
    const standing = idsIn(fileIds).map((id) => this.standingFor(id));
    const files = [...new Set(standing)].filter((file) => file !== undefined).sort(byDate);
    return { files, lostOne: standing.includes(undefined) };
  }
}
