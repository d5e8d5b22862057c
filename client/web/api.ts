// The API's messages, generated from proto/, under one name.

export * from "./generated/zoned/v1/access_pb.js";
export * from "./generated/zoned/v1/comparison_pb.js";
export * from "./generated/zoned/v1/field_pb.js";
export * from "./generated/zoned/v1/measurement_pb.js";
export * from "./generated/zoned/v1/method_pb.js";
export * from "./generated/zoned/v1/preset_pb.js";
export * from "./generated/zoned/v1/report_pb.js";
export * from "./generated/zoned/v1/scene_pb.js";
export * from "./generated/zoned/v1/status_pb.js";
export * from "./generated/zoned/v1/zoned_pb.js";
