// The token that this browser calls with. It comes from a link or is typed, and is kept for later.

const KEY = "zoned token";

// Storage can be forbidden, and then a token lasts as long as the tab.
function tolerant<Result>(access: () => Result): Result | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}

let secret = tolerant(() => localStorage.getItem(KEY)) ?? "";

export function hasSecret(): boolean {
  return secret !== "";
}

// Takes a secret, or a whole link that holds one. Empty text forgets it.
export function keepSecret(text: string): void {
  // A header cannot hold all that can be typed.
  secret = text.replace(/^.*#token=/, "").replace(/[^!-~]/g, "");
  tolerant(() => (hasSecret() ? localStorage.setItem(KEY, secret) : localStorage.removeItem(KEY)));
}

export function authorization(): [string, string][] {
  return hasSecret() ? [["Authorization", `Bearer ${secret}`]] : [];
}

// Moves a link's secret out of the address, where it could be read or passed on by mistake.
export function takeSecretFromLink(): boolean {
  if (!location.hash.startsWith("#token=")) return false;
  keepSecret(location.hash);
  history.replaceState(null, "", location.pathname);
  return true;
}
