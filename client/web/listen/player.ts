// Plays a stream of samples by Web Audio. It schedules buffers end to end, since a page that a phone
// loads over plain HTTP may not have an AudioWorklet.

// The lead rides out a wireless network's jitter. It grows with each gap, and a backlog is dropped.
const FIRST_LEAD_SECONDS = 0.15;
const MOST_LEAD_SECONDS = 0.6;
const BACKLOG_SECONDS = 0.4;

export class Player {
  private context: AudioContext;
  private nextFrame = 0;
  private leadSeconds = FIRST_LEAD_SECONDS;

  // Browsers allow sound only if this is called from a tap or a key press. The context runs at the
  // stream's rate, because buffers that are resampled one by one click at their joins.
  constructor(sampleRate: number) {
    this.context = new AudioContext({ sampleRate });
    void this.context.resume();
  }

  play(samples: number[], sampleRate: number): void {
    if (sampleRate !== this.context.sampleRate) {
      this.close();
      this.context = new AudioContext({ sampleRate });
      this.nextFrame = 0;
    }
    const { context } = this;
    if (samples.length === 0 || context.state !== "running") return;
    const ahead = this.nextFrame / sampleRate - context.currentTime;
    if (ahead > this.leadSeconds + BACKLOG_SECONDS) return;
    if (ahead <= 0) {
      if (this.nextFrame > 0)
        this.leadSeconds = Math.min(1.5 * this.leadSeconds, MOST_LEAD_SECONDS);
      this.nextFrame = Math.ceil((context.currentTime + this.leadSeconds) * sampleRate);
    }
    const buffer = context.createBuffer(1, samples.length, sampleRate);
    buffer.getChannelData(0).set(samples);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(context.destination);
    source.start(this.nextFrame / sampleRate);
    this.nextFrame += samples.length;
  }

  close(): void {
    void this.context.close();
  }
}
