// Choosing a device, and keeping a processor playing on one that misbehaves.

#include "render/output.h"

#include <atomic>
#include <mutex>

#include "render/backend.h"
#include "render/load_meter.h"
#include "tests/render/eventually.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

using std::chrono::hours;
using std::chrono::milliseconds;
using testing::HasSubstr;

constexpr auto kPrecondition = absl::StatusCode::kFailedPrecondition;
constexpr auto kUnavailable = absl::StatusCode::kUnavailable;
constexpr int kRamp = 960;
constexpr float kFadeStep = 1.51F / kRamp;

DeviceInfo Jack(const std::string& name, int outputs = 2) {
  return {.name = name,
          .host_api = std::string(kJackHostApi),
          .outputs = outputs,
          .sample_rates_hz = {44100}};
}

TEST(FindDeviceTest, TakesTheExactNameOrTheOnlyOneThatContainsIt) {
  const std::vector<DeviceInfo> devices = {{"USB Audio (hw:1,0)"}, {"sysdefault"}, {"default"}};
  EXPECT_EQ(Must(FindDevice(devices, "default")), 2);
  EXPECT_EQ(Must(FindDevice(devices, "usb audio (")), 0);
  EXPECT_THAT(FindDevice(devices, "def"),
              FailsWith(absl::StatusCode::kInvalidArgument, R"("sysdefault", "default")"));
  EXPECT_THAT(FindDevice(devices, "U.*"), FailsWith(absl::StatusCode::kNotFound, "USB Audio"));
}

TEST(FindDeviceTest, NoNameNeverMeansTheOnlyDevice) {
  const std::vector<DeviceInfo> devices = {{"speakers"}};
  EXPECT_THAT(FindDevice(devices, ""), FailsWith(absl::StatusCode::kNotFound, "\"virtual\""));
}

TEST(CheckJackNameTest, RefusesNamesThatAsPatternsFindTheWrongPorts) {
  const std::vector<DeviceInfo> devices = {Jack("system"), Jack("subsystem"),     Jack("a.b"),
                                           Jack("a-b"),    Jack("card (USB)", 0), Jack("ned")};
  EXPECT_THAT(CheckJackName(devices[0], devices), FailsWith(kPrecondition, "\"subsystem\""));
  EXPECT_THAT(CheckJackName(devices[1], devices), IsOk());
  EXPECT_THAT(CheckJackName(devices[2], devices), FailsWith(kPrecondition, "\"a-b\""));
  EXPECT_THAT(CheckJackName(devices[4], devices), FailsWith(kPrecondition, "its own ports"));
  EXPECT_THAT(CheckJackName(devices[5], devices), FailsWith(kPrecondition, "\"zoned\""));
  EXPECT_THAT(CheckJackName({.name = "system", .host_api = "ALSA"}, devices), IsOk());
}

TEST(CheckFormatTest, NamesTheCauseAndTheCure) {
  EXPECT_THAT(CheckFormat(Jack("a"), {44100, 2, 0}), IsOk());
  EXPECT_THAT(CheckFormat(Jack("a"), {44100, 3, 0}),
              FailsWith(kPrecondition, "has 2 outputs, but 3"));
  EXPECT_THAT(CheckFormat(Jack("a"), {44100, 2, 1}),
              FailsWith(kPrecondition, "has 0 inputs, but 1"));
  EXPECT_THAT(CheckFormat(Jack("a"), {48000, 2, 0}), FailsWith(kPrecondition, "-r 48000"));
  EXPECT_THAT(CheckFormat({.name = "default", .host_api = "ALSA", .outputs = 128}, {48000, 129}),
              FailsWith(kPrecondition, "ALSA plugin"));
}

TEST(LoadMeterTest, AveragesAndHoldsThePeak) {
  LoadMeter meter;
  meter.CountCallback(480, 0.01, 0.02);
  for (int callback = 0; callback < 9; ++callback) meter.CountCallback(480, 0.01, 0);
  EXPECT_NEAR(meter.mean_load(), 0.2, 1e-9);
  EXPECT_NEAR(meter.peak_load(), 2, 0.1);
  for (int callback = 0; callback < 2000; ++callback) meter.CountCallback(480, 0.01, 0.001);
  EXPECT_NEAR(meter.mean_load(), 0.1, 1e-6);
  EXPECT_NEAR(meter.peak_load(), 0.1, 1e-6);
  EXPECT_EQ(meter.overloads(), 1);
  EXPECT_EQ(meter.frames(), 2010 * 480);
}

class ConstantProcessor final : public Processor {
 public:
  ConstantProcessor(float value, const StreamFormat& format) : value_(value), format_(format) {}

  StreamFormat format() const override { return format_; }
  void Process(const AudioBuffers& buffers) override {
    for (float* output : buffers.outputs) std::fill_n(output, buffers.frames, value_);
  }

 private:
  const float value_;
  const StreamFormat format_;
};

std::shared_ptr<Processor> Level(float value, int outputs = 2, int sample_rate_hz = 48000) {
  return std::make_shared<ConstantProcessor>(value, StreamFormat{sample_rate_hz, outputs});
}

// A device whose faults the test switches on and off. It records its first output.
struct MockDevice {
  std::vector<float> Recording() {
    const std::lock_guard lock(mutex);
    return recording;
  }

  std::atomic<bool> present = true;
  std::atomic<bool> paused = false;
  std::atomic<bool> start_hangs = false;
  std::atomic<bool> stop_hangs = false;
  std::atomic<bool> dropout = false;

  std::atomic<int> attempts = 0;
  std::atomic<int> streams = 0;
  std::atomic<bool> released = false;
  std::atomic<float> last_sample = 0;
  std::mutex mutex;
  std::vector<float> recording;
};

class MockBackend final : public Backend {
 public:
  explicit MockBackend(std::shared_ptr<MockDevice> device) : device_(std::move(device)) {}
  ~MockBackend() override { device_->released = true; }

  DeviceInfo device() const override { return {.name = "mock", .outputs = 8}; }

  absl::StatusOr<double> Start(const StreamFormat& format, StreamCallback& callback) override {
    ++device_->attempts;
    device_->start_hangs.wait(true);
    if (!device_->present) return absl::UnavailableError("unplugged");
    ++device_->streams;
    thread_ = std::jthread([this, format, &callback](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        if (device_->present && !device_->paused) Tick(format, callback);
        std::this_thread::sleep_for(milliseconds(1));
      }
    });
    return 0.005;
  }

  absl::Status CheckStream() override {
    return device_->present ? absl::OkStatus() : absl::UnavailableError("unplugged");
  }

  void Stop() override {
    device_->stop_hangs.wait(true);
    thread_ = {};
  }

 private:
  void Tick(const StreamFormat& format, StreamCallback& callback) {
    constexpr int kFrames = 100;
    dsp::Signal audio = RandomSignal(format.outputs, kFrames, 1);
    std::vector<float*> outputs(format.outputs);
    for (int at = 0; at < outputs.size(); ++at) outputs[at] = audio.channel(at).data();
    callback.OnAudio({.outputs = outputs, .frames = kFrames}, device_->dropout.exchange(false));
    const std::lock_guard lock(device_->mutex);
    device_->recording.insert(device_->recording.end(), outputs[0], outputs[0] + kFrames);
    device_->last_sample = device_->recording.back();
  }

  const std::shared_ptr<MockDevice> device_;
  std::jthread thread_;
};

// No timeout runs out unless the test shortens it.
class OutputTest : public testing::Test {
 protected:
  void Open() {
    output_ = std::make_unique<Output>(std::make_unique<MockBackend>(device_), timeouts_);
  }

  void OpenAndPlay(float value) {
    Open();
    ASSERT_THAT(output_->Play(Level(value)), IsOk());
    ASSERT_TRUE(Hears(value));
  }

  bool Hears(float value) const {
    return Eventually([&] { return device_->last_sample == value; });
  }

  bool Reaches(OutputState state, const std::string& text = "") const {
    return Eventually([&] {
      const OutputStatus status = output_->status();
      return status.state == state && status.message.find(text) != std::string::npos;
    });
  }

  static void Release(std::atomic<bool>& hang) {
    hang = false;
    hang.notify_all();
  }

  OutputTimeouts timeouts_ = {.stall = hours(1),
                              .loss = hours(1),
                              .retry = milliseconds(5),
                              .driver = hours(1),
                              .close = hours(1)};
  const std::shared_ptr<MockDevice> device_ = std::make_shared<MockDevice>();
  std::unique_ptr<Output> output_;
};

TEST_F(OutputTest, OpensNoStreamUntilThereIsSomethingThatItCanPlay) {
  Open();
  EXPECT_THAT(output_->Check({48000, 8}), IsOk());
  EXPECT_THAT(output_->Play(Level(1, 9)), FailsWith(kPrecondition, "8 outputs"));
  EXPECT_THAT(output_->Play(nullptr), FailsWith(absl::StatusCode::kInvalidArgument, "null"));
  EXPECT_EQ(output_->status().state, OutputState::kStarting);
  output_.reset();
  EXPECT_EQ(device_->attempts, 0);
}

TEST_F(OutputTest, ReportsTheStreamAndItsDropouts) {
  OpenAndPlay(1);
  device_->dropout = true;
  ASSERT_TRUE(Eventually([&] { return output_->status().dropouts == 1; }));
  const OutputStatus status = output_->status();
  EXPECT_EQ(status.state, OutputState::kRunning);
  EXPECT_EQ(status.format, (StreamFormat{48000, 2}));
  EXPECT_EQ(status.latency_seconds, 0.005);
  EXPECT_GE(status.frames, kRamp);
}

TEST_F(OutputTest, FadesInAndBetweenProcessorsAndOutOnOneStream) {
  Open();
  auto first = Level(1);
  const std::weak_ptr<Processor> watched = first;
  ASSERT_THAT(output_->Play(std::move(first)), IsOk());
  ASSERT_TRUE(Hears(1));
  ASSERT_THAT(output_->Play(Level(-1, 1)), IsOk());
  ASSERT_TRUE(Hears(-1));
  EXPECT_TRUE(Eventually([&] { return watched.expired(); }));
  output_.reset();

  const std::vector<float> recording = device_->Recording();
  EXPECT_LT(recording.front(), kFadeStep);
  EXPECT_EQ(recording.back(), 0);
  EXPECT_LT(LargestStep(recording), kFadeStep);
  EXPECT_EQ(device_->streams, 1);
  EXPECT_TRUE(device_->released);
}

TEST_F(OutputTest, ReopensSmoothlyForMoreChannelsOrAnotherRate) {
  OpenAndPlay(1);
  ASSERT_THAT(output_->Play(Level(-1, 4)), IsOk());
  EXPECT_EQ(output_->status().format.outputs, 4);
  ASSERT_TRUE(Hears(-1));
  ASSERT_THAT(output_->Play(Level(0.5F, 4, 96000)), IsOk());
  EXPECT_EQ(output_->status().format.sample_rate_hz, 96000);
  ASSERT_TRUE(Hears(0.5F));
  EXPECT_EQ(device_->streams, 3);
  EXPECT_LT(LargestStep(device_->Recording()), kFadeStep);
}

TEST_F(OutputTest, AStallIsReportedAndPasses) {
  timeouts_.stall = milliseconds(20);
  OpenAndPlay(1);
  device_->paused = true;
  EXPECT_TRUE(Reaches(OutputState::kStalled, "\"mock\" has stopped asking"));
  device_->paused = false;
  EXPECT_TRUE(Reaches(OutputState::kRunning));
  EXPECT_EQ(device_->streams, 1);
}

TEST_F(OutputTest, AStreamThatNeverCallsBackIsReopened) {
  timeouts_.loss = milliseconds(20);
  device_->paused = true;
  Open();
  ASSERT_THAT(output_->Play(Level(1)), IsOk());
  EXPECT_TRUE(Eventually([&] { return device_->streams > 1; }));
  device_->paused = false;
  EXPECT_TRUE(Hears(1));
}

TEST_F(OutputTest, ALostDeviceFadesBackInWhenItReturns) {
  OpenAndPlay(1);
  device_->present = false;
  ASSERT_TRUE(Reaches(OutputState::kLost, "unplugged"));
  ASSERT_TRUE(Eventually([&] { return device_->attempts > 2; }));
  const size_t frames_before = device_->Recording().size();
  device_->last_sample = 0;
  device_->present = true;
  ASSERT_TRUE(Hears(1));
  EXPECT_TRUE(Reaches(OutputState::kRunning));
  EXPECT_EQ(output_->status().message, "");
  EXPECT_LT(device_->Recording()[frames_before], kFadeStep);
}

TEST_F(OutputTest, TheLatestProcessorPlaysOnceTheDeviceCanBeOpened) {
  device_->present = false;
  Open();
  EXPECT_THAT(output_->Play(Level(1)), FailsWith(kUnavailable, "unplugged"));
  EXPECT_THAT(output_->Play(Level(-1, 4)), FailsWith(kUnavailable, "unplugged"));
  EXPECT_EQ(output_->status().state, OutputState::kLost);
  device_->present = true;
  ASSERT_TRUE(Hears(-1));
  EXPECT_THAT(device_->Recording(), testing::Each(testing::Le(0)));
}

TEST_F(OutputTest, AHangInStartingBlocksNobody) {
  timeouts_.driver = milliseconds(30);
  device_->start_hangs = true;
  Open();
  EXPECT_THAT(output_->Play(Level(1)), FailsWith(kUnavailable, "does not answer"));
  EXPECT_THAT(output_->Play(Level(-1, 4)), FailsWith(kUnavailable, "does not answer"));
  EXPECT_EQ(output_->status().state, OutputState::kLost);
  EXPECT_THAT(output_->status().message, HasSubstr("does not answer"));
  Release(device_->start_hangs);
  EXPECT_TRUE(Hears(-1));
  EXPECT_TRUE(Reaches(OutputState::kRunning));
}

TEST_F(OutputTest, AHangInStoppingIsReportedAndOutlivesTheOutputInSilence) {
  timeouts_.driver = milliseconds(200);
  timeouts_.close = milliseconds(20);
  Open();
  output_->Play(Level(1)).IgnoreError();
  ASSERT_TRUE(Hears(1));
  device_->stop_hangs = true;
  device_->present = false;
  ASSERT_TRUE(Reaches(OutputState::kLost, "does not answer"));
  output_.reset();
  EXPECT_FALSE(device_->released);

  device_->present = true;
  EXPECT_TRUE(Hears(0));
  Release(device_->stop_hangs);
  EXPECT_TRUE(Eventually([&] { return device_->released.load(); }));
}

TEST(VirtualDeviceTest, TakesAnyFormatAndNeverRunsAheadOfTheClock) {
  const auto start = std::chrono::steady_clock::now();
  const auto output = Must(Output::Open(kVirtualDevice));
  EXPECT_EQ(output->device().name, "virtual");
  ASSERT_THAT(output->Play(Level(1, 300, 22050)), IsOk());
  ASSERT_TRUE(Eventually([&] { return output->status().frames > 4000; }));
  const uint64_t frames = output->status().frames;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  EXPECT_LE(frames, elapsed.count() * 22050 + StreamFormat().block_frames);
}

}  // namespace
}  // namespace zoned::render
