// Calls to the daemon that served the page.

import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";

import { Zoned } from "../api";

// Binary, since maps and audio are long lists of floats.
export const daemon = createClient(
  Zoned,
  createConnectTransport({ baseUrl: location.origin, useBinaryFormat: true }),
);

// For calls that others queue behind: one sent into a dead network must not hold them for ever.
export const PROMPTLY = { timeoutMs: 20_000 };
