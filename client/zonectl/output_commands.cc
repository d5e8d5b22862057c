// master and channel: what happens between the filters and the device.

#include <utility>

#include "absl/strings/str_cat.h"
#include "client/zonectl/change.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

absl::Status SetMasterGain(const Client& daemon, const Arguments& arguments) {
  v1::UpdateMasterRequest request;
  request.mutable_master()->set_gain_db(arguments.Number("DB"));
  request.mutable_update_mask()->add_paths("gain_db");
  return MakeChange(daemon, arguments, &Client::UpdateMaster, std::move(request));
}

template <bool kMuted>
absl::Status SetMasterMuted(const Client& daemon, const Arguments& arguments) {
  v1::UpdateMasterRequest request;
  request.mutable_master()->set_muted(kMuted);
  request.mutable_update_mask()->add_paths("muted");
  return MakeChange(daemon, arguments, &Client::UpdateMaster, std::move(request));
}

absl::Status ListChannels(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (!stored.ok()) return stored.status();
  if (arguments.Has("--json")) return Print(ToJson(*stored));
  Table table({">LOUDSPEAKER", ">DEVICE CHANNEL", ">TRIM dB", "MUTED"});
  for (const v1::Channel& channel : stored->scene().output().channels()) {
    table.AddRow({absl::StrCat(channel.loudspeaker()),
                  absl::StrCat(channel.has_device_channel() ? channel.device_channel()
                                                            : channel.loudspeaker()),
                  Decibels(channel.trim_db()), channel.muted() ? "yes" : "no"});
  }
  return Print(table.ToString());
}

v1::UpdateChannelRequest ChannelRequest(const Arguments& arguments, const char* field) {
  v1::UpdateChannelRequest request;
  request.mutable_channel()->set_loudspeaker(arguments.Index("N"));
  request.mutable_update_mask()->add_paths(field);
  return request;
}

absl::Status TrimChannel(const Client& daemon, const Arguments& arguments) {
  v1::UpdateChannelRequest request = ChannelRequest(arguments, "trim_db");
  request.mutable_channel()->set_trim_db(arguments.Number("DB"));
  return MakeChange(daemon, arguments, &Client::UpdateChannel, std::move(request));
}

template <bool kMuted>
absl::Status SetChannelMuted(const Client& daemon, const Arguments& arguments) {
  v1::UpdateChannelRequest request = ChannelRequest(arguments, "muted");
  request.mutable_channel()->set_muted(kMuted);
  return MakeChange(daemon, arguments, &Client::UpdateChannel, std::move(request));
}

absl::Status MapChannel(const Client& daemon, const Arguments& arguments) {
  v1::UpdateChannelRequest request = ChannelRequest(arguments, "device_channel");
  request.mutable_channel()->set_device_channel(arguments.Index("DEVICE_CHANNEL"));
  return MakeChange(daemon, arguments, &Client::UpdateChannel, std::move(request));
}

}  // namespace

std::vector<Command> OutputCommands() {
  const Parameter loudspeaker = {"N", "The loudspeaker's index, from 0", ValueType::kIndex};
  const Parameter gain = {"DB", "In dB, -120 to 24", ValueType::kNumber};
  const Parameter trim = {"DB", "In dB, -60 to 12", ValueType::kNumber};
  const Parameter output = {"DEVICE_CHANNEL", "The device's output, from 0", ValueType::kIndex};
  return {
      {.name = "master",
       .help = "Set the gain or mute over all programs",
       .subcommands = {{"gain", "Set the master gain", WithChangeParameters({gain}), SetMasterGain},
                       {"mute", "Silence every loudspeaker", WithChangeParameters({}),
                        SetMasterMuted<true>},
                       {"unmute", "Let the loudspeakers play again", WithChangeParameters({}),
                        SetMasterMuted<false>}}},
      {.name = "channel",
       .help = "Trim, mute or rewire one loudspeaker",
       .subcommands = {{"list", "List the loudspeakers that have settings", {}, ListChannels},
                       {"trim", "Set a loudspeaker's trim, which designs do not see",
                        WithChangeParameters({loudspeaker, trim}), TrimChannel},
                       {"mute", "Silence a loudspeaker", WithChangeParameters({loudspeaker}),
                        SetChannelMuted<true>},
                       {"unmute", "Let a loudspeaker play again",
                        WithChangeParameters({loudspeaker}), SetChannelMuted<false>},
                       {"map", "Choose the device output that feeds a loudspeaker",
                        WithChangeParameters({loudspeaker, output}), MapChannel}}},
  };
}

}  // namespace zoned::zonectl
