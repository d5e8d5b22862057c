// Keeps calls from piling up.

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

// Returns a trigger for a job that never runs twice at once. All triggers during a run bring one
// more run, which sees the latest state. The job must handle its own errors.
export function coalesced(job: () => Promise<void>): () => void {
  let wanted = false;
  let running = false;
  async function run() {
    running = true;
    while (wanted) {
      wanted = false;
      await job();
    }
    running = false;
  }
  return () => {
    wanted = true;
    // Deferred, so that an effect which triggers the job does not subscribe to what the job reads.
    queueMicrotask(() => {
      if (!running) void run();
    });
  };
}

// Reads a stream that should never pause, and throws if it does: a phone that leaves its network
// gets no error from the connection for minutes.
export async function readSteadily<Message>(
  open: (signal: AbortSignal) => AsyncIterable<Message>,
  stop: AbortSignal,
  take: (message: Message) => void,
): Promise<void> {
  const patienceMs = 8000;
  const call = new AbortController();
  const abort = () => call.abort();
  stop.addEventListener("abort", abort);
  let watchdog = setTimeout(abort, patienceMs);
  try {
    for await (const message of open(call.signal)) {
      if (stop.aborted) return;
      clearTimeout(watchdog);
      watchdog = setTimeout(abort, patienceMs);
      take(message);
    }
  } finally {
    clearTimeout(watchdog);
    stop.removeEventListener("abort", abort);
    abort();
  }
}
