// Applies the field mask of an update.

#ifndef ZONED_SERVER_FIELD_MASK_H_
#define ZONED_SERVER_FIELD_MASK_H_

#include <google/protobuf/field_mask.pb.h>
#include <google/protobuf/message.h>

#include <string_view>

#include "absl/status/status.h"

namespace zoned::server {

// Replaces the fields of `stored` that `mask` names with those of `given`, which is of the same
// type. An empty mask names the fields that are set in `given`, other than `key`, and "*" all.
absl::Status ApplyMask(const google::protobuf::Message& given,
                       const google::protobuf::FieldMask& mask, std::string_view key,
                       google::protobuf::Message& stored);

}  // namespace zoned::server

#endif  // ZONED_SERVER_FIELD_MASK_H_
