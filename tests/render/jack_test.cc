// PortAudio on a real JACK server, which the test starts under a name of its own.

#include <fcntl.h>
#include <jack/jack.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <utility>

#include "render/engine.h"
#include "render/output.h"
#include "tests/render/eventually.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

constexpr auto kPrecondition = absl::StatusCode::kFailedPrecondition;
constexpr int kLoudspeakers = 48;

class JackServer {
 public:
  JackServer() {
    setenv("JACK_DEFAULT_SERVER", name_.c_str(), 1);
    setenv("JACK_NO_AUDIO_RESERVATION", "1", 1);
    process_ = fork();
    if (process_ != 0) return;
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    const int null = open("/dev/null", O_WRONLY);
    dup2(null, STDOUT_FILENO);
    dup2(null, STDERR_FILENO);
    execlp("jackd", "jackd", "-n", name_.c_str(), "-d", "dummy", "-r", "48000", "-p", "256", "-P",
           "48", "-C", "8", nullptr);
    _exit(EXIT_FAILURE);
  }

  ~JackServer() { End(SIGTERM); }

  // A killed server keeps one of the machine's eight places for JACK servers, until another of its
  // name starts.
  void End(int signal) {
    if (process_ <= 0) return;
    kill(process_, signal);
    waitpid(std::exchange(process_, 0), nullptr, 0);
  }

  static bool BecomesReady() {
    return Eventually([] {
      const auto devices = ListDevices();
      return devices.ok() && std::ranges::any_of(*devices, [](const DeviceInfo& device) {
               return device.name == "system" && device.outputs == kLoudspeakers;
             });
    });
  }

 private:
  const std::string name_ = "zoned-render-test-" + std::to_string(getpid());
  pid_t process_;
};

// Another JACK client, which listens to one port and plays a constant into another.
class Probe {
 public:
  Probe() : client_(jack_client_open("probe", JackNoStartServer, nullptr)) {
    if (client_ == nullptr) throw std::runtime_error("the probe cannot reach jackd");
    input_ = jack_port_register(client_, "in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    output_ = jack_port_register(client_, "out", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client_, Process, this);
    jack_activate(client_);
  }
  ~Probe() { jack_client_close(client_); }

  bool Connect(const char* from, const char* to) { return jack_connect(client_, from, to) == 0; }

  bool Connected(const char* from, const char* to) const {
    return Eventually([&] {
      const jack_port_t* const port = jack_port_by_name(client_, from);
      return port != nullptr && jack_port_connected_to(port, to) != 0;
    });
  }

  bool Hears(float value) const {
    return Eventually([&] { return std::abs(heard_ - value) < 1e-5; });
  }

  static constexpr float kPlayed = 0.5F;

 private:
  static int Process(jack_nframes_t frames, void* probe) {
    auto& self = *static_cast<Probe*>(probe);
    self.heard_ = *static_cast<const float*>(jack_port_get_buffer(self.input_, frames));
    std::fill_n(static_cast<float*>(jack_port_get_buffer(self.output_, frames)), frames, kPlayed);
    return 0;
  }

  jack_client_t* const client_;
  jack_port_t* input_;
  jack_port_t* output_;
  std::atomic<float> heard_ = 0;
};

// Sends its last input to loudspeaker i with the gain i / 100.
std::shared_ptr<Engine> MakeEngine(int loudspeakers, int sample_rate_hz = 48000) {
  const EngineConfig config = {
      .sample_rate_hz = sample_rate_hz, .loudspeakers = loudspeakers, .max_taps = 1, .inputs = 2};
  std::shared_ptr<Engine> engine = Must(Engine::Create(config));
  std::vector<float> gains(loudspeakers);
  for (int index = 0; index < loudspeakers; ++index) gains[index] = index / 100.0F;
  EXPECT_THAT(engine->SetFilters(0, GainFilters(config.layout(), gains), 1), IsOk());
  EXPECT_THAT(engine->SetSource(0, MakeInputSource(1)), IsOk());
  return engine;
}

void ExpectSoundOnTheLastLoudspeaker() {
  Probe probe;
  EXPECT_TRUE(probe.Connected("zoned:out_0", "system:playback_1"));
  EXPECT_TRUE(probe.Connected("zoned:out_47", "system:playback_48"));
  ASSERT_TRUE(probe.Connect("probe:out", "zoned:in_1"));
  ASSERT_TRUE(probe.Connect("zoned:out_47", "probe:in"));
  EXPECT_TRUE(probe.Hears(0.47F * Probe::kPlayed));
}

TEST(JackTest, PlaysReopensAndReturnsWithTheServer) {
  auto server = std::make_unique<JackServer>();
  ASSERT_TRUE(JackServer::BecomesReady()) << "is jackd2 installed?";
  EXPECT_THAT(Output::Open("no such card").status(),
              FailsWith(absl::StatusCode::kNotFound, "\"system\""));

  const auto output = Must(Output::Open("system"));
  ASSERT_EQ(output->device().host_api, kJackHostApi);
  EXPECT_THAT(Output::Open("system").status(), FailsWith(kPrecondition, "another real device"));
  EXPECT_THAT(output->Play(MakeEngine(2, 44100)), FailsWith(kPrecondition, "runs at 48000 Hz"));
  EXPECT_THAT(output->Play(MakeEngine(49)), FailsWith(kPrecondition, "has 48 outputs"));

  // The second engine needs a new stream, whose ports must be numbered from 0 again.
  ASSERT_THAT(output->Play(MakeEngine(2)), IsOk());
  ASSERT_THAT(output->Play(MakeEngine(kLoudspeakers)), IsOk());
  ExpectSoundOnTheLastLoudspeaker();

  for (const int signal : {SIGKILL, SIGTERM}) {
    server->End(signal);
    ASSERT_TRUE(Eventually([&] { return output->status().state == OutputState::kLost; }));
    EXPECT_THAT(output->status().message, testing::HasSubstr("\"system\" is gone"));
    server = std::make_unique<JackServer>();
    ASSERT_TRUE(Eventually([&] { return output->status().state == OutputState::kRunning; }))
        << output->status().message;
    ExpectSoundOnTheLastLoudspeaker();
  }
}

}  // namespace
}  // namespace zoned::render
