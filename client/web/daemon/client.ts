// Calls to the daemon that served the page.

import { type Interceptor, createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";

import { Zoned } from "../api";
import { authorization } from "./secret";

const withToken: Interceptor = (next) => (request) => {
  for (const header of authorization()) request.header.set(...header);
  return next(request);
};

// Binary, since maps and audio are long lists of floats.
export const daemon = createClient(
  Zoned,
  createConnectTransport({
    baseUrl: location.origin,
    useBinaryFormat: true,
    interceptors: [withToken],
  }),
);

// For calls that others queue behind: one sent into a dead network must not hold them for ever.
export const PROMPTLY = { timeoutMs: 20_000 };
