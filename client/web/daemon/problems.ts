// Errors in words, each kept under the name of the place on the page that shows it.

import { Code, ConnectError } from "@connectrpc/connect";
import { type Signal, signal } from "@preact/signals";

export const problems = signal<ReadonlyMap<string, string>>(new Map());

// Whether the call got no answer, as opposed to being refused.
export function isOutage(error: unknown): boolean {
  const { code } = ConnectError.from(error);
  return [Code.Unknown, Code.Unavailable, Code.Canceled, Code.DeadlineExceeded].includes(code);
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (text.endsWith(".") ? "" : ".");
}

export function inWords(error: unknown): string {
  if (isOutage(error)) return "The daemon did not answer, so this may not have been done.";
  return sentence(ConnectError.from(error).rawMessage);
}

export function showProblem(place: string, text: string): void {
  problems.value = new Map(problems.peek()).set(place, text);
}

export function clearProblem(place: string): void {
  const rest = new Map(problems.peek());
  if (rest.delete(place)) problems.value = rest;
}

// Runs an action, shows its failure at the place, and says whether it succeeded.
export async function attempt(place: string, action: () => Promise<unknown>): Promise<boolean> {
  try {
    await action();
    clearProblem(place);
    return true;
  } catch (error) {
    showProblem(place, inWords(error));
    return false;
  }
}

// The same for long work. While it runs, `running` holds what cancels it, which is no failure.
export async function attemptUntilCancelled(
  place: string,
  running: Signal<AbortController | undefined>,
  action: (cancelled: AbortSignal) => Promise<void>,
): Promise<void> {
  const { signal } = (running.value = new AbortController());
  clearProblem(place);
  await attempt(place, () =>
    action(signal).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    }),
  );
  running.value = undefined;
}
