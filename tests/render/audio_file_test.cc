// Reading and writing audio files, and decoding them as clips.

#include "render/audio_file.h"

#include <sndfile.h>

#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <numbers>

#include "render/clip.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
constexpr int64_t kNoLimit = 1 << 30;

std::string LittleEndian(uint32_t value, int bytes) {
  std::string text;
  for (int byte = 0; byte < bytes; ++byte) text += static_cast<char>(value >> (8 * byte));
  return text;
}

// Two frames of 16-bit stereo at 8 kHz, put together without libsndfile.
std::string TinyWav(uint32_t declared_data_bytes = 8, const std::string& other_chunks = "") {
  const std::string body = "WAVEfmt " + LittleEndian(16, 4) + LittleEndian(1, 2) +
                           LittleEndian(2, 2) + LittleEndian(8000, 4) + LittleEndian(32000, 4) +
                           LittleEndian(4, 2) + LittleEndian(16, 2) + other_chunks + "data" +
                           LittleEndian(declared_data_bytes, 4) + LittleEndian(0x8000'4000, 4) +
                           LittleEndian(0xC000'2000, 4);
  return "RIFF" + LittleEndian(body.size(), 4) + body;
}

class AudioFileTest : public testing::Test {
 protected:
  AudioFileTest() {
    std::string name = testing::TempDir() + "zoned-audio-XXXXXX";
    folder_ = mkdtemp(name.data());
    path_ = folder_ / "söund file.wav";
  }
  ~AudioFileTest() override { fs::remove_all(folder_); }

  void WriteBytes(const std::string& bytes) const {
    std::ofstream(path_, std::ios::binary) << bytes;
  }

  std::string ReadBytes() const {
    std::ifstream file(path_, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }

  void Encode(const dsp::Signal& signal, int format) const {
    SF_INFO info = {.samplerate = 48000, .channels = signal.channels(), .format = format};
    SNDFILE* const file = sf_open(path_.c_str(), SFM_WRITE, &info);
    ASSERT_NE(file, nullptr) << sf_strerror(nullptr);
    for (int frame = 0; frame < signal.frames(); ++frame) {
      std::vector<float> samples(signal.channels());
      for (int at = 0; at < samples.size(); ++at) samples[at] = signal.channel(at)[frame];
      sf_writef_float(file, samples.data(), 1);
    }
    sf_close(file);
  }

  absl::Status ReadStatus() const { return ReadAudioFile(path_, kNoLimit).status(); }

  fs::path folder_;
  fs::path path_;
};

TEST_F(AudioFileTest, ReadsPlainTaggedAndStreamedWav) {
  const std::string odd_chunk = "note" + LittleEndian(3, 4) + "abc" + '\0';
  for (const std::string& bytes : {TinyWav(), TinyWav(8, odd_chunk), TinyWav(0xFFFF'FFFF),
                                   TinyWav() + "TAG" + std::string(125, ' ')}) {
    WriteBytes(bytes);
    const Audio audio = Must(ReadAudioFile(path_, kNoLimit));
    EXPECT_EQ(audio.sample_rate_hz, 8000);
    const std::span<const float> samples = audio.signal.samples();
    EXPECT_THAT(std::vector(samples.begin(), samples.end()), ElementsAre(0.5, 0.25, -1, -0.5));
  }
}

TEST_F(AudioFileTest, ReadsCommonFormatsAndRefusesThemWhenCutOff) {
  const dsp::Signal signal = RandomSignal(3, 30000, 1, 0.9F);
  for (const int format : {SF_FORMAT_WAV | SF_FORMAT_PCM_16, SF_FORMAT_WAVEX | SF_FORMAT_PCM_24,
                           SF_FORMAT_WAV | SF_FORMAT_DOUBLE, SF_FORMAT_RF64 | SF_FORMAT_FLOAT,
                           SF_FORMAT_W64 | SF_FORMAT_PCM_32, SF_FORMAT_AIFF | SF_FORMAT_PCM_24,
                           SF_FORMAT_CAF | SF_FORMAT_FLOAT, SF_FORMAT_FLAC | SF_FORMAT_PCM_16}) {
    SCOPED_TRACE(testing::Message() << std::hex << format);
    Encode(signal, format);
    const Audio audio = Must(ReadAudioFile(path_, kNoLimit));
    ASSERT_EQ(audio.signal.samples().size(), signal.samples().size());
    for (int at = 0; at < signal.samples().size(); ++at) {
      ASSERT_NEAR(audio.signal.samples()[at], signal.samples()[at], 1e-4);
    }
    fs::resize_file(path_, fs::file_size(path_) - 2400);
    EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "cut off"));
  }
}

TEST_F(AudioFileTest, ReadsLossyFormatsAtTheirLengthAndLevel) {
  dsp::Signal tone(1, 96000);
  for (int frame = 0; frame < tone.frames(); ++frame) {
    tone.samples()[frame] = 0.5 * std::sin(0.05 * frame);
  }
  for (const int format : {SF_FORMAT_OGG | SF_FORMAT_VORBIS, SF_FORMAT_OGG | SF_FORMAT_OPUS,
                           SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III}) {
    SCOPED_TRACE(testing::Message() << std::hex << format);
    Encode(tone, format);
    const Audio audio = Must(ReadAudioFile(path_, kNoLimit));
    ASSERT_EQ(audio.signal.frames(), tone.frames());
    EXPECT_NEAR(Peak(audio.signal.samples().subspan(10000, 70000)), 0.5, 0.03);
  }
}

TEST_F(AudioFileTest, ReadsFlacThatStatesNoLength) {
  Encode(RandomSignal(2, 10000, 1, 0.5F), SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
  const Audio stated = Must(ReadAudioFile(path_, kNoLimit));
  // The low bytes of STREAMINFO's count of samples.
  WriteBytes(ReadBytes().replace(22, 4, 4, '\0'));
  EXPECT_TRUE(Must(ReadAudioFile(path_, kNoLimit)).signal == stated.signal);
}

TEST_F(AudioFileTest, AnMp3ThatStatesNoLengthIsReadInFullOrRefused) {
  constexpr int kFrames = 96000;
  // The length is guessed from the first frame, so silence there makes the guess too long, and
  // silence after it too short.
  const auto write_without_length = [&](int first_silent, int silent_frames) {
    dsp::Signal signal = RandomSignal(2, kFrames, 1, 0.5F);
    for (const int channel : {0, 1}) {
      std::ranges::fill(signal.channel(channel).subspan(first_silent, silent_frames), 0.0F);
    }
    Encode(signal, SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III);
    const std::string bytes = ReadBytes();
    WriteBytes(bytes.substr(bytes.find("\xFF\xFB", bytes.find("Xing"))));
  };
  write_without_length(0, 10000);
  EXPECT_NEAR(Must(ReadAudioFile(path_, kNoLimit)).signal.frames(), kFrames, 3000);
  write_without_length(20000, 40000);
  EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "does not state its length"));
}

TEST_F(AudioFileTest, ErrorsNameTheFileAndTheCause) {
  EXPECT_THAT(ReadStatus(), FailsWith(absl::StatusCode::kNotFound, path_.string()));
  EXPECT_THAT(ReadAudioFile(folder_, kNoLimit).status(), FailsWith(kInvalid, "not a regular file"));
  WriteBytes("");
  EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "is empty"));
  WriteBytes("version https://git-lfs.github.com/spec/v1\n");
  EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "is not audio"));
  Encode(dsp::Signal(2, 0), SF_FORMAT_WAV | SF_FORMAT_FLOAT);
  EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "no audio"));
  WriteBytes(TinyWav(0));
  EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "recorder was interrupted"));

  dsp::Signal signal(2, 10);
  signal.channel(1)[7] = NAN;
  Encode(signal, SF_FORMAT_WAV | SF_FORMAT_FLOAT);
  EXPECT_THAT(ReadStatus(), FailsWith(kInvalid, "frame 7 of channel 1"));
  EXPECT_THAT(ReadAudioFile(path_, 19).status(),
              FailsWith(absl::StatusCode::kResourceExhausted, "limit for 2 channels is 9"));
}

TEST_F(AudioFileTest, WritesFloatWavWithoutClipping) {
  const dsp::Signal signal = RandomSignal(48, 3000, 1, 50);
  ASSERT_THAT(WriteWavFile(path_, signal, 44100), IsOk());
  const Audio audio = Must(ReadAudioFile(path_, signal.samples().size()));
  EXPECT_EQ(audio.sample_rate_hz, 44100);
  EXPECT_TRUE(audio.signal == signal);

  const std::string bytes = ReadBytes();
  EXPECT_TRUE(bytes.starts_with("RIFF"));
  float last = 0;
  std::memcpy(&last, &bytes[bytes.size() - sizeof(last)], sizeof(last));
  EXPECT_EQ(last, signal.samples().back());
}

TEST_F(AudioFileTest, WritesAndReadsPieceByPiece) {
  const dsp::Signal first = RandomSignal(2, 100, 1);
  const dsp::Signal second = RandomSignal(2, 30, 2);
  const auto writer = Must(WavWriter::Create(path_, 2, 48000));
  ASSERT_THAT(writer->Append(first), IsOk());
  EXPECT_THAT(writer->Append(dsp::Signal(3, 1)), FailsWith(kInvalid, "has 2 channels"));
  ASSERT_THAT(writer->Append(second), IsOk());
  ASSERT_THAT(writer->Close(), IsOk());
  EXPECT_THAT(writer->Append(first), FailsWith(absl::StatusCode::kFailedPrecondition, "closed"));

  const auto reader = Must(AudioFileReader::Open(path_));
  EXPECT_TRUE(Must(reader->Read(100)) == first);
  EXPECT_TRUE(Must(reader->Read(100)) == second);
  EXPECT_EQ(Must(reader->Read(100)).frames(), 0);
}

TEST_F(AudioFileTest, WritingFailsWithACause) {
  EXPECT_THAT(WriteWavFile(folder_ / "absent" / "a.wav", dsp::Signal(1, 1), 48000),
              FailsWith(absl::StatusCode::kFailedPrecondition, "folder exists"));
  EXPECT_THAT(WriteWavFile(path_, dsp::Signal(1025, 1), 48000), FailsWith(kInvalid, "1 to 1024"));
}

TEST_F(AudioFileTest, AClipIsOneChannelOrTheMean) {
  WriteBytes(TinyWav());
  const auto load = [&](const ClipOptions& options) {
    const auto clip = Must(LoadClip(path_, 8000, options));
    return std::vector(clip->samples().begin(), clip->samples().end());
  };
  EXPECT_THAT(load({}), ElementsAre(-0.25, -0.125));
  EXPECT_THAT(load({.channel = 1}), ElementsAre(-1, -0.5));
  EXPECT_THAT(LoadClip(path_, 8000, {.channel = 2}), FailsWith(kInvalid, "no channel 2"));
  EXPECT_THAT(LoadClip(path_, 48000, {.max_frames = 11}),
              FailsWith(absl::StatusCode::kResourceExhausted, "shorten it"));
}

TEST_F(AudioFileTest, AResampledClipKeepsPitchLevelAndTiming) {
  const auto tone = [](double seconds) {
    return 0.5 * std::sin(2000 * std::numbers::pi * seconds);
  };
  dsp::Signal signal(1, 44100);
  for (int frame = 0; frame < 44100; ++frame) signal.samples()[frame] = tone(frame / 44100.0);
  ASSERT_THAT(WriteWavFile(path_, signal, 44100), IsOk());
  const auto clip = Must(LoadClip(path_, 48000));
  ASSERT_EQ(clip->frames(), 48000);
  for (int frame = 1000; frame < 47000; ++frame) {
    ASSERT_NEAR(clip->samples()[frame], tone(frame / 48000.0), 1e-4);
  }
}

}  // namespace
}  // namespace zoned::render
