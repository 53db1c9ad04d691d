/** Calls the methods of an object that lives in a worker thread. */
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { codeOf, messageOf } from './errors';
import { packagePath } from './package-path';

interface Request {
  id: number;
  method: string;
  args: unknown[];
}

interface Reply {
  id: number;
  value?: unknown;
  error?: { message: string; code: string };
}

type Method = (...args: never[]) => unknown;
type Methods<Api> = {
  [Name in keyof Api as Api[Name] extends Method ? Name : never]: Extract<Api[Name], Method>;
};

/** For a thread that holds a batch of work at a time, which a small nursery would copy over and over. */
export const BUSY_NURSERY_MB = 6;

export class Thread<Api> {
  private worker: Worker | null = null;
  private readonly waiting = new Map<
    number,
    { resolve: (value: unknown) => void; reject: (error: Error) => void }
  >();
  private lastId = 0;

  /** `module` is a path under `src`, without its extension, whose code calls `serveThread`. */
  constructor(
    private readonly module: string,
    private readonly options: unknown,
    private readonly starts: 'again' | 'once' = 'again',
    private readonly nurseryMb = 4,
  ) {}

  /** Starts the thread if need be, so one that has died is replaced by the next call, unless it starts only once. */
  call<Name extends keyof Methods<Api> & string>(
    method: Name,
    ...args: Parameters<Extract<Api[Name], Method>>
  ): Promise<Awaited<ReturnType<Extract<Api[Name], Method>>>> {
    if (this.isOver) return Promise.reject(new Error('The worker thread has ended'));
    const worker = (this.worker ??= this.start());
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      worker.postMessage({ id, method, args } satisfies Request);
      this.waiting.set(id, { resolve: resolve as (value: unknown) => void, reject });
    });
  }

  get isOver(): boolean {
    return this.starts === 'once' && this.lastId > 0 && this.worker === null;
  }

  async stop(): Promise<void> {
    await this.worker?.terminate();
  }

  private start(): Worker {
    const worker = new Worker(packagePath('dist/src', `${this.module}.js`), {
      workerData: this.options,
      // Left alone, each thread's nursery grows to tens of megabytes that it has no use for.
      resourceLimits: { maxYoungGenerationSizeMb: this.nurseryMb },
    });
    let cause = 'it was stopped';
    worker.on('message', ({ id, value, error }: Reply) => {
      const caller = this.waiting.get(id);
      this.waiting.delete(id);
      if (error) caller?.reject(Object.assign(new Error(error.message), { code: error.code }));
      else caller?.resolve(value);
    });
    worker.on('error', (error) => (cause = messageOf(error)));
    worker.on('exit', () => {
      this.worker = null;
      for (const caller of this.waiting.values()) caller.reject(new Error(`A worker thread ended: ${cause}`));
      this.waiting.clear();
    });
    return worker;
  }
}

/** The other end of a `Thread`. */
export function serveThread(create: (options: never) => object): void {
  let api: Record<string, (...args: unknown[]) => unknown> | undefined;
  const answer = async ({ id, method, args }: Request): Promise<Reply> => {
    try {
      api ??= create(workerData as never) as NonNullable<typeof api>;
      return { id, value: await api[method]?.(...args) };
    } catch (error) {
      return { id, error: { message: messageOf(error), code: codeOf(error) } };
    }
  };
  parentPort?.on(
    'message',
    (request: Request) => void answer(request).then((reply) => parentPort?.postMessage(reply)),
  );
}
