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
  lastDate: string | null;
  replacedBy: number | null;
  /** As JSON, its `Correction`s. */
  corrects: string;
}

/** A file lists deposits that an earlier one, which no longer counts, did. This is what each has for them. */
export interface Correction {
  fileId: number;
  wasCents: number;
  nowCents: number;
}

/** One spelling for each set of files, so that two sets can be compared as text. */
export const idList = (ids: readonly number[]) => [...new Set(ids)].sort((a, b) => a - b).join();
export const idsIn = (list: string) => (list === '' ? [] : list.split(',').map(Number));

export const compareText = (a: string, b: string) => Number(a > b) - Number(a < b);
const byDate = (a: PayableFile, b: PayableFile) =>
  compareText(a.firstDate ?? '', b.firstDate ?? '') || a.id - b.id;

const overlap = (a: PayableFile, b: PayableFile) =>
  [a.firstDate, b.firstDate].every((first) =>
    [a.lastDate, b.lastDate].every((last) => !first || !last || first <= last),
  );

export class PayableFiles {
  /** Oldest first. */
  readonly current: PayableFile[];
  private readonly byId: Map<number, PayableFile>;
  private readonly corrections = new Map<number, Correction[]>();
  private readonly successors = new Map<number, number[]>();

  constructor(all: PayableFile[]) {
    this.current = all.filter(({ status }) => status === 'current').sort(byDate);
    this.byId = new Map(all.map((file) => [file.id, file]));
    const link = (from: number, to: number) =>
      this.successors.set(from, [...(this.successors.get(from) ?? []), to]);
    for (const { id, replacedBy, corrects } of all) {
      const corrections = JSON.parse(corrects) as Correction[];
      this.corrections.set(id, corrections);
      if (replacedBy !== null) link(id, replacedBy);
      for (const { fileId } of corrections) link(fileId, id);
    }
  }

  has(id: number): boolean {
    return this.byId.has(id);
  }

  /** The files that count in this one's place: itself, its corrections, or the same file reconciled again. */
  standingFor(id: number): PayableFile[] {
    return this.follow(id).files;
  }

  /** The current files that a remittance pays, oldest first, and whether it also paid one that is gone. */
  paidBy({ fileIds }: Pick<Remittance, 'fileIds'>): { files: PayableFile[]; lostOne: boolean } {
    const standing = idsIn(fileIds).map((id) => this.follow(id));
    const files = [...new Set(standing.flatMap((each) => each.files))].sort(byDate);
    return { files, lostOne: standing.some((each) => each.lostOne) };
  }

  /** What a current file's deposits came to in the files that a remittance was matched to. */
  netAsMatched({ fileIds }: Pick<Remittance, 'fileIds'>, file: PayableFile): number {
    const ids = idsIn(fileIds);
    if (ids.includes(file.id)) return file.netCents;
    const parts = ids.map((id) => {
      const standing = this.standingFor(id);
      if (!standing.includes(file)) return 0;
      return (
        (standing.length === 1 ? this.byId.get(id)?.netCents : this.correction(file, id)?.wasCents) ??
        file.netCents
      );
    });
    return parts.reduce((sum, cents) => sum + cents, 0);
  }

  /** What a file has for the deposits of an earlier one. */
  correction(file: PayableFile, earlierId: number): Correction | undefined {
    return this.corrections.get(file.id)?.find(({ fileId }) => fileId === earlierId);
  }

  /** Whether it, or an earlier issue of it, replaced several files at once. */
  isMerger(file: PayableFile): boolean {
    const heirs = (this.corrections.get(file.id) ?? []).flatMap(
      ({ fileId }) => this.byId.get(fileId)?.replacedBy ?? [],
    );
    return new Set(heirs).size < heirs.length;
  }

  private follow(id: number): { files: PayableFile[]; lostOne: boolean } {
    const start = this.byId.get(id);
    if (!start) return { files: [], lostOne: true };
    const reached = new Set([start]);
    let lostOne = false;
    for (const file of reached) {
      if (file.status === 'current') continue;
      const next = (this.successors.get(file.id) ?? []).flatMap((each) => this.byId.get(each) ?? []);
      // Empty files are all alike.
      const again = this.current.filter(({ digest }) => file.rowCount > 0 && digest === file.digest);
      if (again.length === 1) next.push(...again);
      lostOne ||= next.length === 0;
      for (const each of next) reached.add(each);
    }
    const current = [...reached].filter(({ status }) => status === 'current');
    // Where files were merged and then parted again, a payment stays with its own days.
    const own = current.filter((file) => this.correction(file, id) ?? overlap(file, start));
    return { files: own.length > 0 ? own : current, lostOne: lostOne || current.length === 0 };
  }
}
