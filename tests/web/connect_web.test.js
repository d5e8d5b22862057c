// The stock connect-web client, with nothing of ours but the types generated from proto/.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Code } from "@connectrpc/connect";

import { Daemon } from "./harness.js";

for (const useBinaryFormat of [false, true]) {
  test(`calls, streams and errors in ${useBinaryFormat ? "binary" : "JSON"}`, async (context) => {
    const daemon = await Daemon.serve(context);
    const client = daemon.connect({ useBinaryFormat });
    const { zones, programs, room, design } = await daemon.scene();

    const { revision } = await client.moveZone({ id: zones[0].id, x: -0.25, y: 0.5 });
    const stop = new AbortController();
    for await (const status of client.watchStatus({}, { signal: stop.signal }))
      if (status.audibleRevision >= revision) break;
    stop.abort();
    assert.equal((await daemon.circle(0)).center.x, -0.25);

    // This stream ends by itself, and the client throws if its end frame is missing.
    const lengths = [];
    for await (const { taps } of client.downloadFilters({ program: programs[0].id }))
      lengths.push(taps.length);
    assert.deepEqual(lengths, Array(room.loudspeakers.length).fill(design.taps));

    const refusal = { code: Code.NotFound, rawMessage: /"nowhere"/ };
    await assert.rejects(client.moveZone({ id: "nowhere" }), refusal);
    const download = client.downloadFilters({ program: "nowhere" });
    await assert.rejects(download[Symbol.asyncIterator]().next(), refusal);
  });
}
