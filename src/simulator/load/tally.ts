import { build, type Histogram } from 'hdr-histogram-js';
import { type Operation, OPERATIONS, THRESHOLDS_MS } from '../../green-dot/protocol/wire';
import type { Exchange } from '../client';

const KINDS = ['approved', 'declined', 'fault'] as const;
const MAX_EXAMPLES = 10;

export interface Latency {
  operation: Operation;
  /** Timed apart, so that a fast refusal cannot pass as speed. */
  answer: (typeof KINDS)[number];
  call_count: number;
  p50_ms: number;
  p99_ms: number;
  p999_ms: number;
  max_ms: number;
  threshold_ms: number;
  late_count: number;
}

const microseconds = () => build({ numberOfSignificantValueDigits: 3, bitBucketSize: 32 });
const toMs = (value: number) => Math.round(value / 10) / 100;

/** What a run has seen so far. */
export class Tally {
  private readonly series = new Map<string, { histogram: Histogram; late: number }>();
  private readonly lag = microseconds();
  readonly examples: string[] = [];
  calls = 0;
  faults = 0;
  wrong = 0;

  recordLag(ms: number): void {
    this.lag.recordValue(Math.max(0, Math.round(ms * 1000)));
  }

  record({ sent: { operation }, code, summary }: Exchange, ms: number): void {
    const key = `${operation} ${code === null ? 'fault' : code === '00' ? 'approved' : 'declined'}`;
    const series = this.series.get(key) ?? { histogram: microseconds(), late: 0 };
    this.series.set(key, series);
    series.histogram.recordValue(Math.max(0, Math.round(ms * 1000)));
    if (ms > THRESHOLDS_MS[operation]) series.late++;
    this.calls++;
    if (code === null && this.faults++ === 0)
      this.examples.push(`The first fault: ${operation} got ${summary}`);
  }

  recordWrong(problem: string): void {
    if (this.wrong++ < MAX_EXAMPLES) this.examples.push(problem);
  }

  get lagMs(): { p99: number; max: number } {
    return { p99: toMs(this.lag.getValueAtPercentile(99)), max: toMs(this.lag.maxValue) };
  }

  latencies(): Latency[] {
    return OPERATIONS.flatMap((operation) =>
      KINDS.flatMap((answer) => {
        const { histogram, late = 0 } = this.series.get(`${operation} ${answer}`) ?? {};
        if (!histogram) return [];
        const at = (percentile: number) =>
          toMs(Math.min(histogram.getValueAtPercentile(percentile), histogram.maxValue));
        const times = { p50_ms: at(50), p99_ms: at(99), p999_ms: at(99.9), max_ms: at(100) };
        return {
          operation,
          answer,
          call_count: histogram.totalCount,
          ...times,
          threshold_ms: THRESHOLDS_MS[operation],
          late_count: late,
        };
      }),
    );
  }
}
