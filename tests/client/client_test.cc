#include "client/client.h"

#include <gmock/gmock.h>

#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>
#include <thread>
#include <vector>

#include "client/calibration_folder.h"
#include "tests/client/closed_port.h"
#include "tests/client/mock_daemon.h"
#include "tests/client/scratch_folder.h"
#include "tests/status_matchers.h"

namespace zoned::client {
namespace {

using absl::StatusCode;
using std::chrono::milliseconds;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

// Creating a client makes no connection, so these tests reach nothing.
TEST(ClientOptionsTest, TheAddressComesFromTheOptionsThenTheEnvironmentThenTheDefault) {
  setenv("ZONED_SERVER", "localhost:7", 1);
  EXPECT_EQ(Must(Client::Create({.address = "[::1]:8"})).address(), "[::1]:8");
  EXPECT_EQ(Must(Client::Create()).address(), "localhost:7");
  setenv("ZONED_SERVER", "localhost", 1);
  EXPECT_THAT(Client::Create(), FailsWith(StatusCode::kInvalidArgument, "ZONED_SERVER"));
  unsetenv("ZONED_SERVER");
  EXPECT_EQ(Must(Client::Create()).address(), "127.0.0.1:50051");
}

TEST(ClientOptionsTest, RefusesMalformedOptions) {
  for (const char* address : {"localhost", ":1", "localhost:", "localhost:0", "localhost:65536",
                              "localhost:-1", "http://localhost:1", "::1:1", "[x]:1", "a b:1"}) {
    EXPECT_THAT(Client::Create({.address = address}),
                FailsWith(StatusCode::kInvalidArgument, "is not HOST:PORT"))
        << address;
  }
  EXPECT_THAT(Client::Create({.address = "localhost:1", .timeout = milliseconds(0)}),
              FailsWith(StatusCode::kInvalidArgument, "timeout"));
}

class ClientTest : public ::testing::Test {
 protected:
  MockDaemon daemon;
  const Client client = Must(Client::Create({.address = daemon.address()}));
  const ScratchFolder folder;
};

TEST_F(ClientTest, PassesOnTheDaemonsCodeAndMessage) {
  daemon.Refuse("MoveZone", absl::NotFoundError("no zone \"küche\""));
  EXPECT_EQ(client.MoveZone({}).status(), absl::NotFoundError("no zone \"küche\""));
}

TEST_F(ClientTest, NamesTheAddressThatCannotBeReached) {
  const ClosedPort port;
  const Client lost = Must(Client::Create({.address = port.address()}));
  const auto is_unreachable =
      FailsWith(StatusCode::kUnavailable, port.address() + " (Connection refused)");
  EXPECT_THAT(lost.GetStatus(), is_unreachable);
  EXPECT_THAT(lost.DownloadFilters("p"), is_unreachable);
  EXPECT_THAT(lost.WatchStatus(0, [](const v1::Status&) { return true; }), is_unreachable);
  folder.Write("positions.csv", "x");
  EXPECT_THAT(lost.UploadCalibration("c", folder.path()), is_unreachable);
}

TEST_F(ClientTest, ExplainsACallThatTheDaemonLacks) {
  daemon.Refuse("ListDevices", absl::UnimplementedError(""));
  EXPECT_THAT(client.ListDevices(), FailsWith(StatusCode::kUnimplemented, "does not know"));
}

TEST_F(ClientTest, TheOrdinaryDeadlineSparesDryRunsAndWaits) {
  const Client hasty =
      Must(Client::Create({.address = daemon.address(), .timeout = milliseconds(50)}));
  daemon.Script("MoveZone", {.delay = milliseconds(200)});
  daemon.Script("WaitAudible", {.delay = milliseconds(200)});
  v1::MoveZoneRequest request;
  EXPECT_THAT(hasty.MoveZone(request), FailsWith(StatusCode::kDeadlineExceeded, "within 0.05 s"));
  request.mutable_options()->set_dry_run(true);
  EXPECT_THAT(hasty.MoveZone(request), IsOk());
  EXPECT_THAT(hasty.WaitAudible(1), IsOk());
}

TEST_F(ClientTest, AStopTokenEndsAWait) {
  daemon.Script("WaitAudible", {.delay = MockDaemon::kForever});
  absl::Status status;
  {
    const std::jthread waiter(
        [&](std::stop_token stop) { status = client.WaitAudible(3, stop).status(); });
    while (daemon.calls().empty()) std::this_thread::sleep_for(milliseconds(1));
  }
  EXPECT_EQ(status.code(), StatusCode::kCancelled);
}

TEST_F(ClientTest, WatchesUntilTheCallbackDeclines) {
  daemon.Script("WatchStatus", {{"stored_revision: 1", "stored_revision: 2", "stored_revision: 3"},
                                absl::OkStatus(),
                                MockDaemon::kForever});
  std::vector<int64_t> seen;
  const auto take_two = [&](const v1::Status& status) {
    seen.push_back(status.stored_revision());
    return seen.size() < 2;
  };
  EXPECT_THAT(client.WatchStatus(0.1, take_two), IsOk());
  EXPECT_THAT(seen, ElementsAre(1, 2));
}

TEST_F(ClientTest, AWatchThatTheDaemonEndsIsAnError) {
  EXPECT_THAT(client.WatchStatus(0, [](const v1::Status&) { return true; }),
              FailsWith(StatusCode::kUnavailable, "ended the stream"));
}

TEST_F(ClientTest, UploadsFilesLargerThanOneMessage) {
  std::string large(5 * CalibrationFolder::kChunkBytes + 17, '\0');
  for (size_t i = 0; i < large.size(); ++i) large[i] = static_cast<char>(i % 251);
  const std::map<std::string, std::string> files = {
      {"empty", ""},
      {"one_chunk.wav", std::string(CalibrationFolder::kChunkBytes, 'x')},
      {"large.wav", large}};
  for (const auto& [name, bytes] : files) folder.Write(name, bytes);
  folder.Write(".DS_Store", "hidden");
  folder.Write("old/speaker_1.wav", "in a subfolder");
  daemon.Answer("UploadCalibration", "loudspeakers: 2");

  std::vector<UploadProgress> steps;
  const v1::Calibration stored = Must(client.UploadCalibration(
      "hall", folder.path(), [&](const UploadProgress& step) { steps.push_back(step); }));

  EXPECT_EQ(stored.loudspeakers(), 2);
  EXPECT_THAT(daemon.calls(), ElementsAre(R"(UploadCalibration id: "hall")"));
  EXPECT_TRUE(daemon.uploaded() == files);
  ASSERT_EQ(steps.size(), 1 + 6 + 1);
  EXPECT_EQ(steps.back().sent_bytes, large.size() + CalibrationFolder::kChunkBytes);
  EXPECT_EQ(steps.back().total_bytes, steps.back().sent_bytes);
}

TEST_F(ClientTest, AFileThatVanishesFailsTheUpload) {
  folder.Write("a.wav", "a");
  const std::string second = folder.Write("b.wav", "b");
  const auto remove_second = [&](const UploadProgress&) { std::filesystem::remove(second); };
  EXPECT_THAT(client.UploadCalibration("c", folder.path(), remove_second),
              FailsWith(StatusCode::kNotFound, "b.wav"));
}

TEST_F(ClientTest, SendsNothingOfAnUnsuitableFolder) {
  EXPECT_THAT(client.UploadCalibration("c", folder.path()),
              FailsWith(StatusCode::kInvalidArgument, "holds no files"));
  EXPECT_THAT(client.UploadCalibration("c", folder.Path("absent")),
              FailsWith(StatusCode::kNotFound, "absent"));
  folder.Write("a.wav", "a");
  std::filesystem::create_symlink("absent", folder.Path("b.wav"));
  EXPECT_THAT(client.UploadCalibration("c", folder.path()),
              FailsWith(StatusCode::kNotFound, "b.wav"));
  EXPECT_THAT(daemon.calls(), IsEmpty());
}

TEST_F(ClientTest, OrdersFiltersByLoudspeaker) {
  const std::string design = "revision: 4 sample_rate: 8000 loudspeakers: 2 ";
  daemon.Script("DownloadFilters",
                {{design + "loudspeaker: 1 taps: [3, 4]", design + "loudspeaker: 0 taps: [1, 2]"}});
  const Filters filters = Must(client.DownloadFilters("p"));
  EXPECT_EQ(filters.revision, 4);
  EXPECT_EQ(filters.sample_rate, 8000);
  EXPECT_EQ(filters.taps, (std::vector<std::vector<float>>{{1, 2}, {3, 4}}));
}

TEST_F(ClientTest, RefusesFiltersThatAreNotOneWholeSet) {
  const std::string first = "loudspeakers: 2 loudspeaker: 0 taps: 1";
  const std::vector<std::vector<std::string>> downloads = {
      {},
      {first},
      {first, first},
      {first, "loudspeakers: 2 loudspeaker: 2 taps: 1"},
      {first, "loudspeakers: 2 loudspeaker: 1 taps: [1, 2]"},
      {first, "loudspeakers: 2 loudspeaker: 1 taps: 1 revision: 9"}};
  for (const auto& chunks : downloads) daemon.Script("DownloadFilters", {chunks});
  for (size_t i = 0; i < downloads.size(); ++i) {
    EXPECT_THAT(client.DownloadFilters("p"), FailsWith(StatusCode::kDataLoss, "incomplete")) << i;
  }
}

}  // namespace
}  // namespace zoned::client
