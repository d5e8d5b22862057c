#include "proto/method_name.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "proto/json.h"

namespace zoned {
namespace {

using google::protobuf::FieldDescriptor;

const google::protobuf::OneofDescriptor& Kinds() {
  return *v1::Method::descriptor()->FindOneofByName("kind");
}

std::string NameOf(const FieldDescriptor& field) {
  return absl::StrReplaceAll(field.name(), {{"_", "-"}});
}

}  // namespace

absl::StatusOr<v1::Method> MethodFromName(std::string_view name) {
  for (int i = 0; i < Kinds().field_count(); ++i) {
    if (NameOf(*Kinds().field(i)) != name) continue;
    v1::Method method;
    v1::Method::GetReflection()->MutableMessage(&method, Kinds().field(i));
    return method;
  }
  return absl::InvalidArgumentError(absl::StrCat("unknown method \"", std::string(name),
                                                 "\"; choose one of ",
                                                 absl::StrJoin(MethodNames(), ", ")));
}

absl::StatusOr<v1::Method> MethodFromText(std::string_view text) {
  if (!text.starts_with('{')) return MethodFromName(text);
  v1::Method method;
  if (absl::Status status = ParseJson(text, method); !status.ok()) return status;
  return method;
}

google::protobuf::Message& OptionsOf(v1::Method& method) {
  const FieldDescriptor* kind =
      v1::Method::GetReflection()->GetOneofFieldDescriptor(method, &Kinds());
  return kind == nullptr ? *method.mutable_auto_()
                         : *v1::Method::GetReflection()->MutableMessage(&method, kind);
}

std::string MethodName(const v1::Method& method) {
  const FieldDescriptor* kind =
      v1::Method::GetReflection()->GetOneofFieldDescriptor(method, &Kinds());
  return kind == nullptr ? "auto" : NameOf(*kind);
}

std::vector<std::string> MethodNames() {
  std::vector<std::string> names(Kinds().field_count());
  for (int i = 0; i < Kinds().field_count(); ++i) names[i] = NameOf(*Kinds().field(i));
  return names;
}

}  // namespace zoned
