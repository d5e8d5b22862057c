#include "server/osc/messages.h"

#include <lo/lo.h>

#include <cmath>
#include <cstring>
#include <optional>

#include "absl/strings/str_split.h"
#include "dsp/status_macros.h"
#include "proto/utf8.h"
#include "server/field_checks.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::server {
namespace {

using Request = std::shared_ptr<const google::protobuf::Message>;

struct Message {
  // "n" for each number or truth value, and "s" for each string.
  std::string kinds;
  // As OSC names them.
  std::string types;
  std::vector<double> numbers;
  std::string text;
  // The address with "ID" in place of an id.
  std::string pattern;
  std::string id;
};

template <typename T>
double Unaligned(const lo_arg* argument) {
  T value;
  std::memcpy(&value, static_cast<const void*>(argument), sizeof(T));
  return value;
}

std::optional<double> NumberOf(char type, const lo_arg* argument) {
  switch (type) {
    case LO_INT32:
      return Unaligned<int32_t>(argument);
    case LO_INT64:
      return Unaligned<int64_t>(argument);
    case LO_FLOAT:
      return Unaligned<float>(argument);
    case LO_DOUBLE:
      return Unaligned<double>(argument);
    case LO_TRUE:
      return 1;
    case LO_FALSE:
      return 0;
    default:
      return std::nullopt;
  }
}

absl::StatusOr<Message> Decode(std::string_view bytes, const std::string& address) {
  // liblo may read a word past the end of a malformed message.
  std::string padded = std::string(bytes) + std::string(8, '\0');
  const std::unique_ptr<void, void (*)(lo_message)> parsed(
      lo_message_deserialise(padded.data(), bytes.size(), nullptr), lo_message_free);
  if (parsed == nullptr || !IsUtf8(address))
    return absl::InvalidArgumentError("it is no OSC message");
  Message message;
  const char* const types = lo_message_get_types(parsed.get());
  message.types = types;
  for (int index = 0; index < lo_message_get_argc(parsed.get()); ++index) {
    const lo_arg* const argument = lo_message_get_argv(parsed.get())[index];
    if (const std::optional<double> number = NumberOf(types[index], argument)) {
      message.kinds += 'n';
      message.numbers.push_back(*number);
    } else if (types[index] == LO_STRING || types[index] == LO_SYMBOL) {
      message.text = reinterpret_cast<const char*>(argument);
      message.kinds += IsUtf8(message.text) ? 's' : '?';
    } else {
      message.kinds += '?';
    }
  }
  const std::vector<std::string> parts = absl::StrSplit(address, '/');
  message.pattern = parts.size() == 4 ? parts[0] + "/" + parts[1] + "/ID/" + parts[3] : address;
  if (parts.size() == 4) message.id = parts[2];
  return message;
}

Request ZoneRequest(const Message& message, const std::string& form) {
  if (form == "/zone/ID/move nn" || form == "/zone/ID/move nnn") {
    const auto move = std::make_shared<v1::MoveZoneRequest>();
    move->set_id(message.id);
    move->set_x(message.numbers[0]);
    move->set_y(message.numbers[1]);
    if (message.numbers.size() > 2) move->set_z(message.numbers[2]);
    return move;
  }
  const auto tune = std::make_shared<v1::TuneZoneRequest>();
  tune->set_zone(message.id);
  if (form == "/zone/ID/level n") tune->set_level_db(message.numbers[0]);
  if (form == "/zone/ID/program s") tune->set_program(message.text);
  return tune->has_level_db() || tune->has_program() ? tune : nullptr;
}

// Of a program or the master.
template <typename Update, typename Fader>
Request FaderRequest(const Message& message, const std::shared_ptr<Update>& update, Fader& fader) {
  if (message.kinds != "n") return nullptr;
  if (message.pattern.ends_with("/gain")) {
    fader.set_gain_db(message.numbers[0]);
    update->mutable_update_mask()->add_paths("gain_db");
  } else {
    fader.set_muted(message.numbers[0] != 0);
    update->mutable_update_mask()->add_paths("muted");
  }
  return update;
}

// Null for an address or arguments that mean nothing.
Request RequestFor(const Message& message) {
  const std::string& pattern = message.pattern;
  const std::string form = pattern + " " + message.kinds;
  if (pattern == "/master/gain" || pattern == "/master/mute") {
    const auto update = std::make_shared<v1::UpdateMasterRequest>();
    return FaderRequest(message, update, *update->mutable_master());
  }
  if (pattern == "/program/ID/gain" || pattern == "/program/ID/mute") {
    const auto update = std::make_shared<v1::UpdateProgramRequest>();
    update->mutable_program()->set_id(message.id);
    return FaderRequest(message, update, *update->mutable_program());
  }
  if (form != "/preset/recall s" && form != "/preset/ID/recall " && form != "/preset/ID/recall n")
    return ZoneRequest(message, form);
  const auto recall = std::make_shared<v1::RecallPresetRequest>();
  recall->set_id(message.kinds == "s" ? message.text : message.id);
  return recall;
}

absl::Status Collect(std::string_view packet, int depth, std::vector<OscCall>& calls) {
  constexpr int kDeepest = 8;
  // Its mark and its time.
  constexpr size_t kBundleHeadBytes = 16;
  const std::string address(packet.substr(0, packet.find('\0')));
  if (address != "#bundle") {
    ASSIGN_OR_RETURN(const Message message, Decode(packet, address));
    const Request request = RequestFor(message);
    if (request == nullptr) {
      return absl::InvalidArgumentError(Quoted(address) + " with the types " +
                                        Quoted(message.types) +
                                        " is no message of zoned's; see docs/integration.md");
    }
    // A button sends 1 when it is pressed, and 0 when it is let go.
    if (!message.pattern.ends_with("/recall") || message.numbers != std::vector{0.0})
      calls.push_back({address, request});
    return absl::OkStatus();
  }
  absl::Status malformed = absl::InvalidArgumentError("the bundle is malformed");
  if (packet.size() < kBundleHeadBytes || depth == kDeepest) return malformed;
  for (packet.remove_prefix(kBundleHeadBytes); !packet.empty();) {
    size_t size = 0;
    for (const unsigned char byte : packet.substr(0, 4)) size = size << 8 | byte;
    if (packet.size() < 4 + size) return malformed;
    RETURN_IF_ERROR(Collect(packet.substr(4, size), depth + 1, calls));
    packet.remove_prefix(4 + size);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<OscCall>> ParseOsc(std::string_view packet) {
  std::vector<OscCall> calls;
  RETURN_IF_ERROR(Collect(packet, 0, calls));
  return calls;
}

}  // namespace zoned::server
