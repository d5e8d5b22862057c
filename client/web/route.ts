// Which view shows. It is kept in the address, so that a seat can have a bookmark or a QR code.

import { computed, signal } from "@preact/signals";

import { ownZone } from "./daemon/connection";

const hash = signal(location.hash);
addEventListener("hashchange", () => {
  hash.value = location.hash;
  scrollTo(0, 0);
});

export const isSimpleView = computed(
  () => ownZone.value !== undefined || /^#zone(\/|$)/.test(hash.value),
);
export const myZoneId = computed(() => ownZone.value ?? /^#zone\/(.+)/.exec(hash.value)?.[1]);
