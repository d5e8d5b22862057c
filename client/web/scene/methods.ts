// The design methods: what each is called, and what it is for.

import { type Method, MethodSchema } from "../api";

// From the schema, so that a new method appears by itself.
export const METHODS = MethodSchema.fields.map((field) => ({
  kind: field.localName,
  name: field.name.replaceAll("_", "-"),
}));

const PURPOSES: Record<NonNullable<Method["kind"]["case"]>, string> = {
  auto: "Even loudness and deep silence. The best for zones that move.",
  pm: "Pressure matching: a known wavefront, at some cost in silence.",
  amAdmm: "Amplitude matching by ADMM, one frequency at a time. For study.",
  amSmooth: "Amplitude matching that is kept smooth over frequency, for short filters.",
  amMm: "Amplitude matching by majorisation, one frequency at a time. For study.",
  amBfgs: "Amplitude matching by BFGS, one frequency at a time. For study.",
  acc: "Contrast control: the most contrast, however uneven the loud zone is.",
  wpmFd: "The sound of one loudspeaker in a real room. Quick, but it needs long filters.",
  wpmTd: "The sound of one loudspeaker in a real room, with little pre-echo.",
  wpmSd: "The sound of one loudspeaker in a real room, designed and played in subbands.",
  sparse: "A narrow beam from a compact array.",
  robust: "Allows for heads that move, and for air and loudspeakers that vary.",
  modeMatching: "A known wavefront, controlled by its modes about each zone’s centre.",
};

export function methodName(method: Method | undefined): string {
  return METHODS.find(({ kind }) => kind === method?.kind.case)?.name ?? "auto";
}

export function methodPurpose(method: Method | undefined): string {
  return PURPOSES[method?.kind.case ?? "auto"];
}
