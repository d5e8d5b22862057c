#include "server/field_mask.h"

#include <google/protobuf/util/field_mask_util.h>

#include <algorithm>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

namespace pb = google::protobuf;
using pb::util::FieldMaskUtil;

absl::Status CheckPath(const std::string& path, const pb::Message& stored) {
  std::vector<const pb::FieldDescriptor*> fields;
  if (!FieldMaskUtil::GetFieldDescriptors(stored.GetDescriptor(), path, &fields) ||
      fields.empty()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("update_mask has %s, which is no field of %s; give names as in the .proto "
                        "file, with dots between",
                        Quoted(path), stored.GetDescriptor()->name()));
  }
  // Setting a rectangle's "circle.radius" would otherwise make it a circle at the origin.
  const pb::Message* parent = &stored;
  fields.pop_back();
  for (const pb::FieldDescriptor* field : fields) {
    const pb::OneofDescriptor* choice = field->real_containing_oneof();
    const pb::FieldDescriptor* chosen =
        choice != nullptr ? parent->GetReflection()->GetOneofFieldDescriptor(*parent, choice)
                          : nullptr;
    if (chosen != nullptr && chosen != field) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "update_mask has %s, but the stored %s is %s; to change that, give the whole of %s",
          Quoted(path), choice->name(), chosen->name(), field->name()));
    }
    parent = &parent->GetReflection()->GetMessage(*parent, field);
  }
  return absl::OkStatus();
}

pb::FieldMask FieldsSetIn(const pb::Message& message, std::string_view key) {
  std::vector<const pb::FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  pb::FieldMask mask;
  for (const pb::FieldDescriptor* field : fields) {
    if (field->name() != key) mask.add_paths(field->name());
  }
  return mask;
}

}  // namespace

absl::Status ApplyMask(const pb::Message& given, const pb::FieldMask& mask, std::string_view key,
                       pb::Message& stored) {
  if (mask.paths_size() == 1 && mask.paths(0) == "*") {
    stored.CopyFrom(given);
    return absl::OkStatus();
  }
  const pb::FieldMask named = mask.paths().empty() ? FieldsSetIn(given, key) : mask;
  if (named.paths().empty()) {
    return absl::InvalidArgumentError(
        "the update sets no field; to set one to zero, false or nothing, name it in update_mask");
  }
  for (const std::string& path : named.paths()) RETURN_IF_ERROR(CheckPath(path, stored));
  FieldMaskUtil::MergeOptions options;
  options.set_replace_message_fields(true);
  options.set_replace_repeated_fields(true);
  FieldMaskUtil::MergeMessageTo(given, named, options, &stored);
  return absl::OkStatus();
}

}  // namespace zoned::server
