// UploadCalibration from a browser. connect-web cannot stream a request, so the Connect protocol's
// envelopes are posted as one body.

import { type MessageInitShape, create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { Code, ConnectError } from "@connectrpc/connect";

import { type Calibration, CalibrationSchema, UploadCalibrationRequestSchema, Zoned } from "../api";
import { authorization } from "./secret";

type Fields = MessageInitShape<typeof UploadCalibrationRequestSchema>;

const CHUNK_BYTES = 1 << 20;
const PREFIX_BYTES = 5;
const END_FLAG = 2;

// The data field is framed here and not by toBinary, so that the browser can send it straight from
// the disk: a calibration may be larger than a phone's memory.
function envelope(fields: Fields, data: Blob): BlobPart[] {
  const schema = UploadCalibrationRequestSchema;
  const head = new BinaryWriter()
    .raw(toBinary(schema, create(schema, fields)))
    .tag(schema.field.data.number, WireType.LengthDelimited)
    .uint32(data.size)
    .finish();
  const prefix = new DataView(new ArrayBuffer(PREFIX_BYTES));
  prefix.setUint32(1, head.length + data.size);
  return [prefix, new Uint8Array(head), data];
}

function requestBody(head: Fields, files: File[]): Blob {
  const parts = envelope(head, new Blob());
  for (const file of files) {
    // An empty file is sent too, so that the daemon can say what is wrong with it.
    for (let start = 0; start === 0 || start < file.size; start += CHUNK_BYTES)
      parts.push(...envelope({ fileName: file.name }, file.slice(start, start + CHUNK_BYTES)));
  }
  return new Blob(parts);
}

function readAnswer(httpStatus: number, body: ArrayBuffer): Calibration {
  const json = (bytes: ArrayBuffer): unknown => JSON.parse(new TextDecoder().decode(bytes));
  const refusal = (error: unknown) =>
    new ConnectError((error as { message?: string }).message ?? "refused", Code.InvalidArgument);
  if (httpStatus !== 200) throw refusal(json(body));
  const view = new DataView(body);
  let calibration: Calibration | undefined;
  for (let start = 0; start + PREFIX_BYTES <= body.byteLength; ) {
    const end = start + PREFIX_BYTES + view.getUint32(start + 1);
    const payload = body.slice(start + PREFIX_BYTES, end);
    if (view.getUint8(start) & END_FLAG) {
      const { error } = json(payload) as { error?: unknown };
      if (error) throw refusal(error);
      if (calibration) return calibration;
    } else {
      calibration = fromBinary(CalibrationSchema, new Uint8Array(payload));
    }
    start = end;
  }
  throw new ConnectError("the answer was cut short", Code.Unavailable);
}

// By XMLHttpRequest, since fetch does not tell an upload's progress.
export async function uploadCalibration(
  head: Fields,
  files: File[],
  onProgress: (share: number) => void,
): Promise<Calibration> {
  const request = new XMLHttpRequest();
  request.open("POST", `/${Zoned.typeName}/${Zoned.method.uploadCalibration.name}`);
  request.setRequestHeader("Content-Type", "application/connect+proto");
  for (const header of authorization()) request.setRequestHeader(...header);
  request.responseType = "arraybuffer";
  request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
  await new Promise((resolve, reject) => {
    request.onload = resolve;
    request.onerror = () => reject(new ConnectError("the upload broke off", Code.Unavailable));
    request.send(requestBody(head, files));
  });
  return readAnswer(request.status, request.response as ArrayBuffer);
}
