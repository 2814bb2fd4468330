// Runs native work in the background, with abort and progress.
import { callbackError, throwIfAborted } from "./errors.js";
import { native } from "./native.js";
import { unlessAborted } from "./pacer.js";

export type Job = ReturnType<typeof native.createJob>;

export interface JobOptions {
  signal?: AbortSignal;
  /** Given the work that Rust has counted so far. It is polled, so it never holds a thread up. */
  onProgress?: (done: number) => void;
}

const PROGRESS_INTERVAL_MS = 50;

/** An abort, or a progress callback that throws, rejects at once and stops the native work. */
export async function runJob<T>(
  start: (job: Job) => Promise<T>,
  { signal, onProgress }: JobOptions = {},
): Promise<T> {
  throwIfAborted(signal);
  const job = native.createJob();
  let timer: NodeJS.Timeout | undefined;
  try {
    const work = new Promise<T>((resolve, reject) => {
      start(job).then(resolve, reject);
      if (!onProgress) return;
      timer = setInterval(() => {
        try {
          onProgress(native.jobProgress(job));
        } catch (thrown) {
          reject(callbackError("onProgress", thrown));
        }
      }, PROGRESS_INTERVAL_MS);
    });
    return await unlessAborted(work, signal);
  } finally {
    native.cancelJob(job);
    clearInterval(timer);
  }
}
