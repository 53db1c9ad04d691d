const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** `90s`, `30m`, `24h`, `7d` or `0`, in milliseconds. NaN for any other text. */
export function parseDuration(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,6})([smhd])$/.exec(text === '0' ? '0s' : text) ?? [];
  return Number(amount) * (UNIT_MS[unit] ?? NaN);
}

/** In the largest unit that fits, but a day is written as 24h. */
export function formatDuration(ms: number): string {
  const [unit = 's', size = 1000] =
    Object.entries(UNIT_MS).findLast(([name, each]) => ms % each === 0 && (name !== 'd' || ms > each)) ?? [];
  return ms === 0 ? '0' : `${ms / size}${unit}`;
}
