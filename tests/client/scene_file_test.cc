#include <gmock/gmock.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "proto/json.h"
#include "proto/method_name.h"
#include "proto/text_file.h"
#include "tests/client/scratch_folder.h"
#include "tests/status_matchers.h"

namespace zoned {
namespace {

using absl::StatusCode;

// One text in three encodings, with characters of two, three and four bytes in UTF-8.
constexpr char kUtf8[] = "{\n\"zones\": [{\"displayName\": \"ü€😀\"}]\n}\n";
constexpr std::u16string_view kUtf16 = u"{\n\"zones\": [{\"displayName\": \"ü€😀\"}]\n}\n";
constexpr std::u32string_view kUtf32 = U"{\n\"zones\": [{\"displayName\": \"ü€😀\"}]\n}\n";

template <typename Unit>
std::string Bytes(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (size_t i = 0; i < sizeof unit; ++i) {
      bytes.push_back(static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - i : i)));
    }
  }
  return bytes;
}

class SceneFileTest : public ::testing::Test {
 protected:
  absl::StatusOr<v1::Scene> Read(const std::string& bytes) const {
    return ReadSceneFile(folder.Write("scene.json", bytes));
  }

  const ScratchFolder folder;
};

TEST_F(SceneFileTest, TheExampleScenesLoadAndSurviveARoundTrip) {
  for (const auto& [name, zones] :
       {std::pair("live-ring", 2), std::pair("office", 2), std::pair("paper-two-zones", 2),
        std::pair("paper-three-zones", 3)}) {
    SCOPED_TRACE(name);
    const v1::Scene scene = Must(ReadSceneFile(std::string("scenes/") + name + ".json"));
    EXPECT_EQ(scene.zones_size(), zones);
    EXPECT_GT(scene.programs_size(), 0);
    EXPECT_EQ(Must(Read(ToJson(scene))).SerializeAsString(), scene.SerializeAsString());
  }
}

TEST_F(SceneFileTest, ARoundTripKeepsAZeroApartFromADefault) {
  const v1::Scene given = Must(Read(R"({"design": {"maxGainDb": 0, "method": {"auto": {}}}})"));
  const v1::Design design = Must(Read(ToJson(given))).design();
  EXPECT_TRUE(design.has_max_gain_db());
  EXPECT_FALSE(design.has_delay_seconds());
  EXPECT_TRUE(design.method().has_auto_());
  EXPECT_FALSE(design.method().auto_().has_silence_weight());
}

TEST_F(SceneFileTest, ReadsEveryUnicodeEncodingAndLineEnd) {
  const std::vector<std::string> files = {
      kUtf8,
      std::string("\xEF\xBB\xBF") + kUtf8,
      absl::StrReplaceAll(kUtf8, {{"\n", "\r\n"}}),
      absl::StrReplaceAll(kUtf8, {{"\n", "\r"}}),
      "\xFF\xFE" + Bytes(kUtf16, false),
      "\xFE\xFF" + Bytes(kUtf16, true),
      Bytes(kUtf16, false),
      Bytes(kUtf16, true),
      std::string("\xFF\xFE\0\0", 4) + Bytes(kUtf32, false),
      std::string("\0\0\xFE\xFF", 4) + Bytes(kUtf32, true),
      R"({"zones": [{"display_name": "\u00fc\u20ac\ud83d\ude00"}]})"};
  for (size_t i = 0; i < files.size(); ++i) {
    EXPECT_EQ(Must(Read(files[i])).zones(0).display_name(), "ü€😀") << i;
  }
}

TEST_F(SceneFileTest, AnErrorNamesTheFileTheLineAndTheField) {
  const std::vector<std::pair<std::string, std::string>> faults = {
      {"", "line 1: expected a value, found the end of the text"},
      {"[]", "line 1: expected an object in { }, found a list"},
      {"{}\n{}", "line 2: expected the end of the text"},
      {"{\n\"zones\": [\n", "line 3: expected a value, found the end of the text"},
      {"{\r\n\"sampleRate\": 1\r\n\"zones\": []}", "line 3: expected ',' or '}'"},
      {"{\n\"sampleRate\": 1,\n}", "line 2: remove the comma before '}'"},
      {"{\n// rate\n}", "line 2: expected a field name in double quotes, found a comment"},
      {"{'zones': []}", "line 1: expected a field name in double quotes, found a single quote"},
      {"{“zones”: []}",
       "line 1: expected a field name in double quotes, found the character U+201C"},
      {R"({"zones": [{"id": "C:\music"}]})", "line 1: a string has a bad escape"},
      {R"({"zones": [{"id": "\ud83d"}]})", "line 1: a string has a bad escape"},
      {"{\n\"zones\": [{\"id\": \"K\xFC\"}]}", "line 2 is not valid UTF-8 text"},
      {"\xFF\xFE{", "line 1 is not valid UTF-16 text"},
      {std::string(1000, '['), "line 1: brackets are nested more than 64 deep"},
      {"{\"zones\": [{},\n{\"circle\": {\"raduis\": 1}}]}",
       R"(line 2: zones[1].circle: unknown field "raduis"; did you mean "radius"?)"},
      {R"({"speakers": []})", R"(line 1: unknown field "speakers"; the known fields are)"},
      {"{\"sampleRate\": 1,\n\"sample_rate\": 2}", "line 2: sample_rate: is given twice"},
      {R"({"zones": [{"circle": {}, "sphere": {}}]})",
       R"(line 1: zones[0].sphere: cannot be given with "circle")"},
      {R"({"sampleRate": 44.1})", "line 1: sampleRate: expected a whole number, found 44.1"},
      {R"({"sampleRate": 3000000000})", "line 1: sampleRate: expected a number from"},
      {R"({"room": {"speedOfSound": NaN}})", "line 1: room.speedOfSound: expected a finite"},
      {R"({"room": {"speedOfSound": 1e999}})", "line 1: room.speedOfSound: expected a finite"},
      {R"({"room": {"speedOfSound": "343,5"}})", "line 1: room.speedOfSound: expected a finite"},
      {R"({"zones": {}})", "line 1: zones: expected a list"},
      {R"({"zones": [[{}]]})", "line 1: zones[0]: expected an object"},
      {R"({"programs": [{"muted": "yes"}]})", "line 1: programs[0].muted: expected true or false"},
      {R"({"design": {"outOfBand": "beam"}})", "line 1: design.outOfBand: expected one of"}};
  for (const auto& [bytes, message] : faults) {
    EXPECT_THAT(Read(bytes), FailsWith(StatusCode::kInvalidArgument, "scene.json: " + message));
  }
}

TEST_F(SceneFileTest, AnAudioFileIsFoundBesideTheScene) {
  const v1::Scene scene = Must(Read(R"({"programs": [
      {"source": {"file": {"path": "music/a.wav"}}}, {"source": {"file": {"path": "/b.wav"}}}, {}]})"));
  EXPECT_EQ(scene.programs(0).source().file().path(), folder.Path("music/a.wav"));
  EXPECT_EQ(scene.programs(1).source().file().path(), "/b.wav");
  EXPECT_FALSE(scene.programs(2).has_source());
}

TEST_F(SceneFileTest, SaysWhyAFileCannotBeRead) {
  EXPECT_THAT(ReadSceneFile(folder.Path("absent.json")),
              FailsWith(StatusCode::kNotFound, "absent.json: no such file"));
  EXPECT_THAT(ReadSceneFile(folder.path()), FailsWith(StatusCode::kInvalidArgument, "is a folder"));
  EXPECT_THAT(ReadTextFile(folder.Write("large", "12345"), 4),
              FailsWith(StatusCode::kResourceExhausted, "the limit is 4 bytes"));
}

TEST(MethodNameTest, EveryNameLeadsBackToItself) {
  EXPECT_THAT(MethodNames(), ::testing::IsSupersetOf({"auto", "pm", "am-admm", "am-smooth"}));
  for (const std::string& name : MethodNames()) {
    EXPECT_EQ(MethodName(Must(MethodFromName(name))), name);
  }
  EXPECT_EQ(MethodName({}), "auto");
  EXPECT_THAT(MethodFromName("best"), FailsWith(StatusCode::kInvalidArgument, "one of auto, "));
}

}  // namespace
}  // namespace zoned
