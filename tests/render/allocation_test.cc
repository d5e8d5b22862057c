// The audio thread never allocates, frees or locks. This program replaces the C library's entry
// points for these, so it sees into FFTW and the C++ runtime too.

#include <dlfcn.h>
#include <pthread.h>

#include <cerrno>
#include <mutex>
#include <random>

#include "render/engine.h"
#include "render/generators.h"
#include "render/player.h"
#include "render/probe.h"
#include "tests/dsp/plain_bank.h"
#include "tests/render/signals.h"

namespace {

thread_local bool watching = false;
thread_local int forbidden_calls = 0;

void Note() { forbidden_calls += watching ? 1 : 0; }

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
extern "C" {

void* __libc_malloc(size_t bytes);
void* __libc_calloc(size_t count, size_t bytes);
void* __libc_realloc(void* memory, size_t bytes);
void* __libc_memalign(size_t alignment, size_t bytes);
void __libc_free(void* memory);

void* malloc(size_t bytes) noexcept {
  Note();
  return __libc_malloc(bytes);
}

void* calloc(size_t count, size_t bytes) noexcept {
  Note();
  return __libc_calloc(count, bytes);
}

void* realloc(void* memory, size_t bytes) noexcept {
  Note();
  return __libc_realloc(memory, bytes);
}

void* memalign(size_t alignment, size_t bytes) noexcept {
  Note();
  return __libc_memalign(alignment, bytes);
}

void* aligned_alloc(size_t alignment, size_t bytes) noexcept { return memalign(alignment, bytes); }

int posix_memalign(void** memory, size_t alignment, size_t bytes) noexcept {
  *memory = memalign(alignment, bytes);
  return *memory == nullptr ? ENOMEM : 0;
}

void free(void* memory) noexcept {
  if (memory != nullptr) Note();
  __libc_free(memory);
}

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  static const auto lock =
      reinterpret_cast<int (*)(pthread_mutex_t*)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
  Note();
  return lock(mutex);
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)

namespace zoned::render {
namespace {

template <typename Work>
int CountForbiddenCalls(const Work& work) {
  forbidden_calls = 0;
  watching = true;
  work();
  watching = false;
  return forbidden_calls;
}

// Everything that runs in a device's callback.
class Stream {
 public:
  explicit Stream(const StreamFormat& format)
      : player_(format, meter_), audio_(RandomSignal(format.outputs + 1, kMaxBlockFrames, 1)) {
    for (int at = 0; at < format.outputs; ++at) outputs_.push_back(audio_.channel(at).data());
    inputs_.push_back(audio_.channel(format.outputs).data());
  }

  Player& player() { return player_; }

  int CountForbiddenCallsIn(int frames) {
    return CountForbiddenCalls([&] { player_.OnAudio({inputs_, outputs_, frames}, true); });
  }

 private:
  LoadMeter meter_;
  Player player_;
  dsp::Signal audio_;
  std::vector<const float*> inputs_;
  std::vector<float*> outputs_;
};

std::shared_ptr<const PreparedFilters> RandomFilters(const EngineConfig& config, int seed) {
  return Must(PreparedFilters::Create(RandomSignal(config.loudspeakers, config.max_taps, seed),
                                      config.layout()));
}

// FIR filters, or subband filters of either of two banks.
std::shared_ptr<const PreparedFilters> AnyFilters(const EngineConfig& config, int seed) {
  const int choice = std::mt19937(seed)() % 4;
  if (choice < 2) return RandomFilters(config, seed);
  const auto bank =
      Must(dsp::GdftBank::Create(choice == 2 ? dsp::kPaperBank : dsp::GdftSettings()));
  return Must(PreparedFilters::Create(
      dsp::RandomSubbandFilters(bank, config.loudspeakers, config.max_taps, seed),
      config.layout()));
}

std::unique_ptr<Source> AnySource(int choice) {
  switch (choice % 6) {
    case 0:
      return Must(MakeNoiseSource({}, 48000));
    case 1:
      return Must(MakeToneSource({}, 48000));
    case 2:
      return Must(MakeMelodySource({}, 48000));
    case 3:
      return MakeInputSource(0);
    case 4:
      return Constant(NAN);
    default:
      return nullptr;
  }
}

TEST(AllocationTest, TheHookSeesAllocationsFreesAndLocks) {
  dsp::Signal signal;
  EXPECT_EQ(CountForbiddenCalls([&] { signal = RandomSignal(1, 100, 1); }), 1);
  EXPECT_EQ(CountForbiddenCalls([&] { signal = {}; }), 1);
  std::mutex mutex;
  EXPECT_EQ(CountForbiddenCalls([&] { const std::lock_guard lock(mutex); }), 1);
}

TEST(AllocationTest, NoneInAThousandSwaps) {
  const EngineConfig config = {
      .loudspeakers = 18, .max_taps = 2048, .block_frames = 32, .inputs = 1};
  const std::shared_ptr<Engine> engine = Must(Engine::Create(config));
  Stream stream(config.format());
  stream.player().Play(engine);
  std::shared_ptr<Tap> tap;
  for (int tag = 1; tag <= 1000; ++tag) {
    // The engine gets the only references, so it is the one to free them.
    const int slot = tag % 3;
    if (tag % 10 == 0) {
      ASSERT_THAT(engine->ClearSlot(slot), IsOk());
    }
    ASSERT_THAT(engine->SetFilters(slot, AnyFilters(config, tag), tag), IsOk());
    ASSERT_THAT(engine->SetSource(slot, AnySource(tag / 3)), IsOk());
    ASSERT_THAT(engine->SetGain(slot, tag % 4), IsOk());
    if (tap != nullptr) engine->CloseTap(*tap);
    tap = engine->OpenTap();
    while (engine->filter_progress(slot).started != tag) {
      ASSERT_EQ(stream.CountForbiddenCallsIn(100 + tag % 200), 0) << "in swap " << tag;
    }
  }
  EXPECT_GT(engine->meters().limiter_reduction_db, 0);
  EXPECT_GT(engine->meters().non_finite_samples, 0);
}

TEST(AllocationTest, NoneInAProbe) {
  const StreamFormat format = {48000, 2, 1};
  Stream stream(format);
  const Probe::Script script = {format, RandomSignal(1, 3000, 1), {1}, 100, {0}, 5000};
  EXPECT_THAT(Probe::Create(script, 0.01F),
              FailsWith(absl::StatusCode::kInvalidArgument, "ceiling"));
  const std::shared_ptr<Probe> probe = Must(Probe::Create(script, 10));
  stream.player().Play(probe);
  for (int block = 0; block < 20; ++block) ASSERT_EQ(stream.CountForbiddenCallsIn(300), 0);
  EXPECT_TRUE(probe->finished());
}

// An FFT library may take scratch memory from the heap at some sizes only.
TEST(AllocationTest, NoneAtAnyBlockSizeOrWhenEnginesAreReplaced) {
  Stream stream({48000, 1});
  for (int block_frames = kMinBlockFrames; block_frames <= kMaxBlockFrames; block_frames *= 2) {
    const EngineConfig config = {
        .loudspeakers = 1, .max_taps = 100000, .block_frames = block_frames};
    const std::shared_ptr<Engine> engine = Must(Engine::Create(config));
    stream.player().Play(engine);
    const auto subband_filters = Must(PreparedFilters::Create(
        dsp::RandomSubbandFilters(Must(dsp::GdftBank::Create({})), 1, config.max_taps, 1),
        config.layout()));
    for (int tag = 1; tag <= 3; ++tag) {
      const auto filters = tag == 3 ? subband_filters : RandomFilters(config, tag);
      ASSERT_THAT(engine->SetFilters(0, filters, tag), IsOk());
      while (engine->filter_progress(0).settled != tag) {
        ASSERT_EQ(stream.CountForbiddenCallsIn(kMaxBlockFrames), 0) << block_frames;
      }
    }
  }
}

}  // namespace
}  // namespace zoned::render
