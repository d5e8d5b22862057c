#include <gmock/gmock.h>
#include <sndfile.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "proto/json_syntax.h"
#include "tests/client/closed_port.h"
#include "tests/client/mock_daemon.h"
#include "tests/client/scratch_folder.h"
#include "tests/client/zonectl_process.h"
#include "tests/status_matchers.h"

namespace zoned {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

constexpr char kScene[] = R"(
    revision: 7
    scene {
      zones { id: "a" display_name: "居間" circle { center { x: -0.5 z: 1.2 } radius: 0.2 } }
      zones { id: "居間" microphones { control: [0, 2] validation: 1 } }
      programs {
        id: "p"
        targets { zone: "a" amplitude: 1 weight: 2 hann { radius: 0.3 } }
        targets { zone: "b" }
        source { tone { frequency_hz: 440 } }
        gain_db: -3
      }
      output { channels { loudspeaker: 3 trim_db: -1.5 muted: true } }
    })";

constexpr char kReport[] = R"(
    programs {
      program: "p" revision: 7 method: "auto" iterations: 12 design_seconds: 0.5
      stop_reason: "converged" latency_seconds: 0.015 delay_seconds: 0.01
      pre_echo_db: -31.26 time_spread_seconds: 0.0024 peak_gain_db: 3 max_gain_db: 12
      overall {
        band { low_hz: 200 high_hz: 4000 } effort_db: 1 drive_db: -0.01
        control { mse_db: -20 contrast_db: 25 zones { zone: "a" mse_db: -19 points: 6 } }
        between { mse_db: -16 contrast_db: 18 zones { zone: "a" level_db: -200 points: 5 } }
      }
      bands { band { low_hz: 200 high_hz: 354 } control { mse_db: -30 } }
    })";

class ZonectlTest : public ::testing::Test {
 protected:
  // Splits `line` at spaces; '' is an empty word.
  Launch Command(const std::string& line) const {
    std::vector<std::string> words = absl::StrSplit(line, ' ', absl::SkipEmpty());
    std::replace(words.begin(), words.end(), std::string("''"), std::string());
    return {.words = words,
            .environment = {"ZONED_SERVER=" + daemon.address()},
            .folder = folder.path()};
  }

  Outcome Run(const std::string& line) const { return RunZonectl(Command(line)); }

  // What a command prints, which must succeed without a warning.
  std::string Output(const std::string& line) const {
    const Outcome outcome = Run(line);
    EXPECT_EQ(outcome.exit_status, 0) << line;
    EXPECT_EQ(outcome.err, "") << line;
    return outcome.out;
  }

  void ExpectFailure(const std::string& line, int exit_status, const std::string& message) const {
    const Outcome outcome = Run(line);
    EXPECT_EQ(outcome.exit_status, exit_status) << line;
    EXPECT_THAT(outcome.err, HasSubstr(message)) << line;
    EXPECT_EQ(outcome.out, "") << line;
  }

  MockDaemon daemon;
  const ScratchFolder folder;
};

// Command lines, each with the last call that it makes.
std::vector<std::pair<std::string, std::string>> Requests() {
  return {
      {"status", "GetStatus"},
      {"status --watch --interval 2 --count 1", "WatchStatus interval_seconds: 2"},
      {"wait", "WaitAudible"},
      {"wait 5000000000", "WaitAudible revision: 5000000000"},
      {"devices", "ListDevices"},
      {"scene get", "GetScene"},
      {"scene apply scene.json --calibration hall",
       R"(ApplyScene scene { sample_rate: 8000 } calibration: "hall" options { })"},
      {"zone list", "GetScene"},
      {"zone create c --circle -1 -.5 0.25 --name Sofa",
       R"(CreateZone zone { id: "c" display_name: "Sofa" circle { center { x: -1 y: -0.5 z: 1.2 })"
       R"( radius: 0.25 } } options { })"},
      {"zone create --rectangle 1 2 3 4 c --rotation -90 --height 2",
       R"(CreateZone zone { id: "c" rectangle { center { x: 1 y: 2 z: 2 } width: 3 depth: 4)"
       R"( rotation_degrees: -90 } } options { })"},
      {"zone create c --sphere 1 2 3 4 --spacing 0.1",
       R"(CreateZone zone { id: "c" sphere { center { x: 1 y: 2 z: 3 } radius: 4 } spacing: 0.1 })"
       R"( options { })"},
      {"zone create c --polygon -1,0 1,0 0,-1 --height 0",
       R"(CreateZone zone { id: "c" polygon { vertices { x: -1 } vertices { x: 1 })"
       R"( vertices { y: -1 } } } options { })"},
      {"zone create c --points 1,2 -1,-2,3",
       R"(CreateZone zone { id: "c" points { positions { x: 1 y: 2 z: 1.2 })"
       R"( positions { x: -1 y: -2 z: 3 } } } options { })"},
      {"zone create c --microphones 0 2 --validation 1",
       R"(CreateZone zone { id: "c" microphones { control: 0 control: 2 validation: 1 } })"
       R"( options { })"},
      {"zone update a --radius 0.4 --name ''",
       R"(UpdateZone zone { id: "a" circle { center { x: -0.5 z: 1.2 } radius: 0.4 } })"
       R"( update_mask { paths: "circle" paths: "display_name" } options { expected_revision: 7 })"},
      {"zone move a -0.7 0", R"(MoveZone id: "a" x: -0.7 options { })"},
      {"zone move a -.5 -1e-1 0", R"(MoveZone id: "a" x: -0.5 y: -0.1 z: 0 options { })"},
      {"zone move --dry-run a 1 -2", R"(MoveZone id: "a" x: 1 y: -2 options { dry_run: true })"},
      {"zone delete a --expect-revision 0",
       R"(DeleteZone id: "a" options { expected_revision: 0 })"},
      {"zone delete list", R"(DeleteZone id: "list" options { })"},
      {"zone delete status", R"(DeleteZone id: "status" options { })"},
      {"program list", "GetScene"},
      {"program create q a=1 b=0 --weight b=4 --source tone 440 --gain -6 --muted",
       R"(CreateProgram program { id: "q" targets { zone: "a" amplitude: 1 })"
       R"( targets { zone: "b" weight: 4 } source { tone { frequency_hz: 440 } } gain_db: -6)"
       R"( muted: true } options { })"},
      {"program update p --name News --source noise --gain 0",
       R"(UpdateProgram program { id: "p" display_name: "News" source { noise { } } } update_mask)"
       R"( { paths: "display_name" paths: "gain_db" paths: "source" } options { })"},
      {"program delete p", R"(DeleteProgram id: "p" options { })"},
      {"program targets p a=0.5",
       R"(SetTargets program: "p" targets { zone: "a" amplitude: 0.5 weight: 2)"
       R"( hann { radius: 0.3 } } options { expected_revision: 7 })"},
      {"program targets p a=0.5 --replace-all",
       R"(SetTargets program: "p" targets { zone: "a" amplitude: 0.5 } replace_all: true)"
       R"( options { expected_revision: 7 })"},
      {"program source p noise --color white --level -30",
       R"(UpdateProgram program { id: "p" source { noise { color: COLOR_WHITE level_db: -30 } } })"
       R"( update_mask { paths: "source" } options { })"},
      {"program source p melody", R"(UpdateProgram program { id: "p" source { melody { } } })"
                                  R"( update_mask { paths: "source" } options { })"},
      {"program source p input 2",
       R"(UpdateProgram program { id: "p" source { input { channel: 2 } } })"
       R"( update_mask { paths: "source" } options { })"},
      {"program source p file /a.wav --channel 0",
       R"(UpdateProgram program { id: "p" source { file { path: "/a.wav" channel: 0 } } })"
       R"( update_mask { paths: "source" } options { })"},
      {"program source p none",
       R"(UpdateProgram program { id: "p" } update_mask { paths: "source" } options { })"},
      {"program gain p -12", R"(UpdateProgram program { id: "p" gain_db: -12 })"
                             R"( update_mask { paths: "gain_db" } options { })"},
      {"program mute p", R"(UpdateProgram program { id: "p" muted: true })"
                         R"( update_mask { paths: "muted" } options { })"},
      {"program unmute p",
       R"(UpdateProgram program { id: "p" } update_mask { paths: "muted" } options { })"},
      {"program method p auto --option silence-weight=10 compactness=0 regularization=1e-2",
       R"(UpdateProgram program { id: "p" method { auto { silence_weight: 10 compactness: 0)"
       R"( regularization: 0.01 } } } update_mask { paths: "method" } options { })"},
      {"program method p default",
       R"(UpdateProgram program { id: "p" } update_mask { paths: "method" } options { })"},
      {"master gain -20",
       R"(UpdateMaster master { gain_db: -20 } update_mask { paths: "gain_db" } options { })"},
      {"master mute",
       R"(UpdateMaster master { muted: true } update_mask { paths: "muted" } options { })"},
      {"master unmute", R"(UpdateMaster master { } update_mask { paths: "muted" } options { })"},
      {"channel list", "GetScene"},
      {"channel trim 3 -1.5", R"(UpdateChannel channel { loudspeaker: 3 trim_db: -1.5 })"
                              R"( update_mask { paths: "trim_db" } options { })"},
      {"channel mute 0",
       R"(UpdateChannel channel { muted: true } update_mask { paths: "muted" } options { })"},
      {"channel unmute 1",
       R"(UpdateChannel channel { loudspeaker: 1 } update_mask { paths: "muted" } options { })"},
      {"channel map 1 0", R"(UpdateChannel channel { loudspeaker: 1 device_channel: 0 })"
                          R"( update_mask { paths: "device_channel" } options { })"},
      {"design set --taps 512 --band 100 2000 --max-gain -3 --delay auto",
       R"(UpdateDesign design { taps: 512 band { low_hz: 100 high_hz: 2000 } max_gain_db: -3 })"
       R"( update_mask { paths: "taps" paths: "band" paths: "max_gain_db" paths: "delay_seconds" })"
       R"( options { })"},
      {"design set --method pm --option phase=PHASE_ZERO --out-of-band beam",
       R"(UpdateDesign design { method { pm { phase: PHASE_ZERO } } out_of_band: OUT_OF_BAND_BEAM })"
       R"( update_mask { paths: "method" paths: "out_of_band" } options { })"},
      {"design set --level-reference=absolute",
       R"(UpdateDesign design { level_reference: LEVEL_REFERENCE_ABSOLUTE })"
       R"( update_mask { paths: "level_reference" } options { })"},
      {"calibration upload Hall(2)/", R"(UploadCalibration id: "Hall-2")"},
      {"calibration upload Hall(2) --id h --select --replace-model",
       R"(SelectCalibration id: "h" replace_model: true options { })"},
      {"calibration list", "ListCalibrations"},
      {"calibration merge h a b --temperature -5",
       R"(MergeCalibrations id: "h" sources: "a" sources: "b" options { temperature_celsius: -5 })"},
      {"calibration export h --out h.sofa --original",
       R"(ExportCalibration id: "h" format: FORMAT_SOFA original: true)"},
      {"measure h --inputs 2 3 --sensitivities 0 -1 --level -30 --loopback 8 7",
       R"(MeasureRoom id: "h" microphones { input: 2 } microphones { input: 3 sensitivity_db: -1 })"
       R"( sweep { level_db: -30 } loopback { output: 8 input: 7 } options { })"},
      {"verify p --inputs 1 --zones a",
       R"(VerifyZones program: "p" microphones { input: 1 spot { zone: "a" } } sweep { })"},
      {"export --out filters", "ExportFilters"},
      {"calibration select h", R"(SelectCalibration id: "h" options { })"},
      {"calibration deselect", "SelectCalibration options { }"},
      {"calibration delete h", R"(DeleteCalibration id: "h")"},
      {"filters p --out p.wav", R"(DownloadFilters program: "p")"},
      {"preset save f --name Film --replace",
       R"(SavePreset preset { id: "f" display_name: "Film" } replace: true)"},
      {"zone tune a p --level -6", R"(TuneZone zone: "a" program: "p" level_db: -6 options { })"},
      {"zone tune a --silence", R"(TuneZone zone: "a" program: "" options { })"},
      {"token create t --role listener --zone a --max-level -6",
       R"(CreateToken token { id: "t" role: ROLE_LISTENER zone: "a" max_level_db: -6 })"},
      {"token list", "ListTokens"},
      {"token show", "GetAccess"},
      {"token revoke t", R"(RevokeToken id: "t")"},
      {"backup --out backup", "BackUp"},
      {"preset list", "ListPresets"},
      {"preset recall f", R"(RecallPreset id: "f" options { })"},
      {"preset delete f", R"(DeletePreset id: "f")"},
      {"compare p", R"(CompareMethods program: "p")"},
      {"place 4", "PlaceLoudspeakers options { count: 4 }"},
      {"map p --cells 16", R"(GetLevelMap program: "p" cells: 16)"},
      {"listen --at 1 -2 --seconds 0.001 --out l.wav",
       "Listen spot { position { x: 1 y: -2 z: 1.2 } } seconds: 0.001"},
      {"report", "GetReport"},
      {"report p --bands", R"(GetReport program: "p")"},
  };
}

TEST_F(ZonectlTest, EachCommandMakesItsCallAndPrintsJson) {
  daemon.Answer("GetScene", kScene);
  daemon.Answer("WatchStatus", "");
  daemon.Answer("DownloadFilters", "sample_rate: 8000 loudspeakers: 1 taps: 1");
  daemon.Answer("ExportCalibration", R"(file_name: "h.sofa" data: "x")");
  daemon.Answer("ExportFilters", R"(file_name: "p.wav" data: "x")");
  daemon.Answer("BackUp", R"(file_name: "state.sqlite" data: "x")");
  daemon.Answer("Listen", "sample_rate: 8000 samples: 1");
  folder.Write("scene.json", R"({"sampleRate": 8000})");
  folder.Write("Hall(2)/positions.csv", "x");
  for (const auto& [line, call] : Requests()) {
    SCOPED_TRACE(line);
    const size_t earlier = daemon.calls().size();
    EXPECT_THAT(ParseJsonSyntax(Output("--json " + line)), IsOk());
    ASSERT_GT(daemon.calls().size(), earlier);
    EXPECT_EQ(daemon.calls().back(), call);
  }
}

TEST_F(ZonectlTest, EveryCallOfTheApiHasACommand) {
  // It needs a stream that another command holds open.
  std::set<std::string> methods = {"MoveListener"};
  for (const auto& [line, call] : Requests()) methods.insert(call.substr(0, call.find(' ')));
  EXPECT_THAT(methods, ::testing::UnorderedElementsAreArray(MockDaemon::Methods()));
}

TEST_F(ZonectlTest, AMistypedCommandChangesNothing) {
  daemon.Answer("GetScene", kScene);
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {"", "a command is missing"},
      {"zone mvoe a 0 0", R"(unknown command "mvoe"; choose one of list, create)"},
      {"zone move a 0", "Y is missing; see `zonectl zone move --help`"},
      {"zone move a 0 0 0 0", R"(unexpected "0")"},
      {"zone move a 0 0 --dryrun", R"(unknown option "--dryrun")"},
      {"zone move a nan 0", "X: expected a number"},
      {"zone move a '' 0", "X: expected a number"},
      {"zone move a 0,5 0", "X: expected a number"},
      {"zone move a 0 1e999", "Y: expected a number"},
      {"zone move \xFF 0 0", R"(ID: expected UTF-8 text, found "\xff")"},
      {"zone move a 0 0 --wait --dry-run", "never becomes audible"},
      {"zone move a 0 0 --expect-revision -1", "expected a revision number"},
      {"zone move a 0 0 --expect-revision 1 --expect-revision 2", "is given twice"},
      {"zone create c", "needs a shape"},
      {"zone create c --circle 0 0", "write --circle X Y RADIUS"},
      {"zone create c --circle 0 0 --wait", "a value is missing"},
      {"zone create c --circle 0 0 1 --circle 1 1 1", "--circle is given twice"},
      {"zone create c --circle 0 0 1 --sphere 0 0 0 1", "one shape"},
      {"zone create c --points 1", "expected X,Y or X,Y,Z"},
      {"zone update a", "nothing to change"},
      {"zone update a --name --dry-run", "a value is missing"},
      {"zone update a --rotation 5", "whose shape is circle"},
      {"program create q", "ZONE=AMPLITUDE is missing"},
      {"program create q a", "such as sofa=1"},
      {"program create q a=1 a=0", "given twice"},
      {"program create q a=1 --weight b=2", "also give that zone's amplitude"},
      {"program update p", "nothing to change"},
      {"program source p tone", "expected a source of"},
      {"program source p noise --color red", "expected one of pink, white"},
      {"program source p input 0 --level -3", "--level is for"},
      {"program method p best", "unknown method"},
      {"program method p auto --option compactnes=1", R"(did you mean "compactness"?)"},
      {"master gain -6dB", "without a unit"},
      {"channel mute -1", "expected a whole number"},
      {"design set", "nothing to change"},
      {"design set --option rho=1", "--option needs --method"},
      {"calibration select ''", "ID is empty"},
      {"calibration upload . --wait", "--wait needs --select"},
      {"calibration upload . --dry-run", "unknown option"},
      {"filters p", "--out FILE.wav"},
      {"status --count 1", "need --watch"},
      {"status --timeout 0", "--timeout must be more than 0"},
      {"--server '' master mute", "--server is empty"},
      {"--server localhost master mute", "is not HOST:PORT"},
  };
  for (const auto& [line, message] : mistakes) ExpectFailure(line, 2, message);
  EXPECT_THAT(daemon.calls(), ::testing::Each("GetScene"));
}

TEST_F(ZonectlTest, HelpAndTheVersionNeedNoDaemon) {
  EXPECT_THAT(Output("--version"), ::testing::MatchesRegex("zonectl [0-9]+\\.[0-9]+\\.[0-9]+\n"));
  EXPECT_THAT(Output("--help"), HasSubstr("calibration"));
  EXPECT_THAT(Output("zone move --help"), HasSubstr("zonectl zone move [OPTIONS] ID X Y [Z]"));
  EXPECT_THAT(daemon.calls(), IsEmpty());
}

TEST_F(ZonectlTest, TheExitStatusTellsFailuresApart) {
  daemon.Refuse("MoveZone", absl::InvalidArgumentError("x: outside the room"));
  ExpectFailure("zone move a 9 9", 1, "zonectl: x: outside the room\n");
  daemon.Answer("GetScene", kScene);
  ExpectFailure("zone update c --radius 1", 1, R"(there is no zone "c"; the scene has a, )");
  const ClosedPort port;
  ExpectFailure("--server " + port.address() + " status", 3, "cannot reach the daemon");
  daemon.Script("WaitAudible", {.delay = MockDaemon::kForever});
  ExpectFailure("wait --timeout 0.1", 3, "did not answer within 0.1 s");
  daemon.Refuse("DeleteZone", absl::AbortedError("the revision is 8"));
  ExpectFailure("zone delete a --expect-revision 7 --json", 4, "the revision is 8");
}

TEST_F(ZonectlTest, TheServerOptionOverridesTheEnvironment) {
  const MockDaemon other;
  Output("--server " + other.address() + " status");
  Output("zone list --server " + other.address());
  EXPECT_THAT(other.calls(), ElementsAre("GetStatus", "GetScene"));
  EXPECT_THAT(daemon.calls(), IsEmpty());
}

TEST_F(ZonectlTest, IgnoresWebProxies) {
  const ClosedPort proxy;
  Launch launch = Command("status");
  for (const std::string name : {"grpc_proxy", "https_proxy", "http_proxy"}) {
    launch.environment.push_back(name + "=http://" + proxy.address());
  }
  EXPECT_EQ(RunZonectl(launch).exit_status, 0);
}

TEST_F(ZonectlTest, WaitsForTheRevisionOfItsChange) {
  daemon.Answer("MoveZone", "revision: 8");
  EXPECT_EQ(Output("zone move a 0 0"), "revision 8 is stored\n");
  EXPECT_EQ(daemon.calls().size(), 1);
  EXPECT_EQ(Output("zone move a 0 0 --wait"), "revision 8 is audible\n");
  EXPECT_EQ(daemon.calls().back(), "WaitAudible revision: 8");
  daemon.Refuse("WaitAudible", absl::FailedPreconditionError("the design failed"));
  ExpectFailure("zone move a 0 0 --wait", 1,
                "revision 8 is stored, but waiting for it failed: the design failed");
}

TEST_F(ZonectlTest, ADryRunPrintsTheReportAndWarningsGoToStandardError) {
  daemon.Answer("MoveZone", std::string("revision: 7 warnings: 'near' report {") + kReport + "}");
  const Outcome outcome = Run("zone move a 0 0 --dry-run");
  EXPECT_EQ(outcome.exit_status, 0);
  EXPECT_THAT(outcome.out, HasSubstr("CONTRAST dB"));
  EXPECT_THAT(outcome.out, HasSubstr("dry run on revision 7; nothing changed\n"));
  EXPECT_EQ(outcome.err, "warning: near\n");
}

TEST_F(ZonectlTest, AnEditIsMadeAgainOnAnotherClientsChange) {
  daemon.Answer("GetScene", kScene);
  daemon.Answer("GetScene", "revision: 8 scene { zones { id: 'a' circle { center { x: 3 } } } }");
  daemon.Refuse("UpdateZone", absl::AbortedError("stale"));
  daemon.Answer("UpdateZone", "revision: 9");
  EXPECT_EQ(Output("zone update a --radius 1"), "revision 9 is stored\n");
  EXPECT_THAT(daemon.calls().back(), HasSubstr("center { x: 3 } radius: 1"));
  EXPECT_THAT(daemon.calls().back(), HasSubstr("expected_revision: 8"));
}

TEST_F(ZonectlTest, AnEditThatNamesItsRevisionIsTriedOnce) {
  daemon.Answer("GetScene", kScene);
  daemon.Refuse("UpdateZone", absl::AbortedError("stale"));
  ExpectFailure("zone update a --radius 1 --expect-revision 6", 4, "stale");
  EXPECT_THAT(daemon.calls(), ElementsAre("GetScene", HasSubstr("expected_revision: 6")));
}

TEST_F(ZonectlTest, AFirstZoneInAMeasuredRoomLiesAtTheMicrophonesHeight) {
  daemon.Answer("ListCalibrations",
                "calibrations { id: 'c' microphone_positions { z: 1.5 } } selected: 'c'");
  Output("zone create a --circle 0 0 1");
  EXPECT_THAT(daemon.calls().back(), HasSubstr("center { z: 1.5 }"));
}

TEST_F(ZonectlTest, APrintedSceneCanBeAppliedFromStandardInput) {
  daemon.Answer("GetScene", "scene { zones { id: 'a' circle { radius: 0.1 } } }");
  Launch launch = Command("scene apply -");
  launch.input = Output("scene get");
  EXPECT_EQ(RunZonectl(launch).exit_status, 0);
  EXPECT_EQ(daemon.calls().back(),
            R"(ApplyScene scene { zones { id: "a" circle { radius: 0.1 } } } options { })");
}

TEST_F(ZonectlTest, AFaultySceneIsNotSent) {
  folder.Write("scene.json", "{\n\"zone\": []}");
  ExpectFailure("scene apply scene.json", 1, R"(scene.json: line 2: unknown field "zone")");
  EXPECT_THAT(daemon.calls(), IsEmpty());
}

TEST_F(ZonectlTest, AnAudioFileIsNamedToTheDaemonByItsFullPath) {
  Output("program source p file a.wav");
  EXPECT_THAT(daemon.calls().back(),
              HasSubstr((std::filesystem::canonical(folder.path()) / "a.wav").string()));
}

TEST_F(ZonectlTest, WritesFiltersAsUnclippedFloats) {
  const std::string design = "revision: 4 sample_rate: 16000 loudspeakers: 2 ";
  daemon.Script("DownloadFilters",
                {{design + "taps: [0.25, -3, 0]", design + "loudspeaker: 1 taps: [1e-9, 2, 5]"}});
  EXPECT_EQ(Output("filters p --out p.wav"),
            "wrote p.wav: 2 loudspeakers, 3 taps at 16000 Hz, revision 4\n");
  SF_INFO format{};
  SNDFILE* const file = sf_open(folder.Path("p.wav").c_str(), SFM_READ, &format);
  ASSERT_NE(file, nullptr);
  std::vector<float> samples(format.frames * format.channels);
  sf_readf_float(file, samples.data(), format.frames);
  sf_close(file);
  EXPECT_EQ(format.samplerate, 16000);
  EXPECT_EQ(format.channels, 2);
  EXPECT_EQ(samples, (std::vector<float>{0.25F, 1e-9F, -3, 2, 0, 5}));
  ExpectFailure("filters p --out absent/p.wav", 1, "absent/p.wav: cannot be written");
}

TEST_F(ZonectlTest, AFailedDownloadKeepsTheOldFile) {
  folder.Write("p.wav", "old");
  daemon.Refuse("DownloadFilters", absl::NotFoundError("no such program"));
  ExpectFailure("filters q --out p.wav", 1, "no such program");
  EXPECT_EQ(folder.Read("p.wav"), "old");
}

TEST_F(ZonectlTest, ListsTheSceneInAlignedColumns) {
  daemon.Answer("GetScene", kScene);
  EXPECT_EQ(Output("zone list"),
            "ZONE  SHAPE           X m    Y m    Z m  SIZE                     SPACING m  NAME\n"
            "a     circle       -0.500  0.000  1.200  radius 0.2 m                     -  居間\n"
            "居間  microphones       -      -      -  2 control, 1 validation          -  -\n");
  EXPECT_EQ(Output("program list"),
            "PROGRAM  TARGETS  SOURCE       GAIN dB  MUTED  METHOD  NAME\n"
            "p        a=1 b=0  tone 440 Hz     -3.0  no     auto    -\n");
  EXPECT_EQ(Output("channel list"),
            "LOUDSPEAKER  DEVICE CHANNEL  TRIM dB  MUTED\n"
            "          3               3     -1.5  yes\n");
}

TEST_F(ZonectlTest, ListsCalibrationsAndDevices) {
  daemon.Answer("ListCalibrations", R"(selected: "hall" calibrations { id: "hall" frames: 4096
      sample_rate: 48000 loudspeakers: 8 microphones: 32 digest: "0123456789abcdef" })");
  EXPECT_EQ(Output("calibration list"),
            "CALIBRATION  SELECTED  LOUDSPEAKERS  MICROPHONES  SAMPLES  RATE Hz  DIGEST\n"
            "hall         yes                  8           32     4096    48000  0123456789ab\n");
  daemon.Answer("ListDevices", R"(devices { name: "system" host_api: "JACK" input_channels: 8
      output_channels: 48 default_sample_rate: 48000 })");
  EXPECT_EQ(Output("devices"),
            "NAME    SYSTEM  INPUTS  OUTPUTS  RATE Hz\n"
            "system  JACK         8       48    48000\n");
}

TEST_F(ZonectlTest, ShowsTheStatus) {
  daemon.Answer("GetStatus", R"(
      stored_revision: 8 solving_revision: 8 audible_revision: 7 version: "1.2.3"
      uptime_seconds: 3725 master { gain_db: -6 muted: true } warnings: "too hot"
      device { name: "virtual" is_virtual: true state: STATE_RUNNING sample_rate: 48000
               output_channels: 2 latency_seconds: 0.005 load: 0.1 peak_load: 0.25 dropouts: 3 }
      programs { id: "p" state: STATE_PLAYING refining: true audible_revision: 7
                 input { rms_db: -20 peak_db: -9 } }
      loudspeakers { peak_db: -12 } loudspeakers { peak_db: -200 })");
  EXPECT_EQ(Output("status"), R"(daemon       zoned 1.2.3, up 1:02:05
revision     8 stored, 7 audible, solving 8
device       virtual (no sound), running
stream       48000 Hz, 2 out, 0 in, latency 5.0 ms
load         10%, peak 25%, dropouts 3
master       -6.0 dB, muted
limiter      0.0 dB
calibration  -
warning      too hot

PROGRAM  STATE              REVISION  GAIN dB  MUTED  RMS dBFS  PEAK dBFS  ERROR
p        playing, refining         7      0.0  no        -20.0       -9.0  -

LOUDSPEAKERS  PEAK dBFS
0-1            -12.0    -inf
)");
  EXPECT_THAT(Output("status --json"), HasSubstr(R"("audibleRevision": "7")"));
}

TEST_F(ZonectlTest, WatchesTheStatusAsOneJsonLineEach) {
  daemon.Script("WatchStatus", {{"version: 'x'", "version: 'y'", "version: 'z'"}});
  const std::vector<std::string> lines =
      absl::StrSplit(Output("status --watch --json --count 2"), '\n');
  EXPECT_THAT(lines, ElementsAre(HasSubstr(R"("version":"x")"), HasSubstr(R"("version":"y")"), ""));
  EXPECT_EQ(Run("status --watch").exit_status, 3);
}

TEST_F(ZonectlTest, ShowsTheReport) {
  daemon.Answer("GetReport", kReport);
  EXPECT_EQ(Output("report --bands"), R"(program    p, revision 7
method     auto, 12 iterations in 0.50 s; converged
latency    15.0 ms, of which the filters add 10.0 ms
impulse    pre-echo -31.3 dB, time spread 2.4 ms
peak gain  3.0 dB, bounded at 12.0 dB

BAND Hz         ERROR dB  between  CONTRAST dB  between  EFFORT dB  DRIVE dB
200-4000 (all)     -20.0    -16.0         25.0     18.0        1.0       0.0
200-354            -30.0        -            -        -        0.0       0.0

ZONE  ERROR dB  between  LEVEL dB  between  POINTS  between
a        -19.0      0.0       0.0     -inf       6        5
)");
  EXPECT_THAT(Output("report"), Not(HasSubstr("200-354")));
}

TEST_F(ZonectlTest, NoTextCanSendControlCodesToTheTerminal) {
  // Escape, bell, carriage return, delete, the one-character CSI and a right-to-left override.
  const std::string codes = R"(\x1b[2J\x07\r\x7f\u009b\u202e)";
  daemon.Answer("GetScene", "scene { zones { display_name: '" + codes + "\\n' } }");
  daemon.Answer("MoveZone", "warnings: '" + codes + "'");
  daemon.Refuse("GetStatus", absl::InternalError("\x1b[2J"));
  const auto is_plain = [](char byte) { return byte == '\n' || (byte >= ' ' && byte <= '~'); };
  for (const char* line : {"zone list", "scene get", "zone move a 0 0 --json", "status", "\x1b[2J",
                           "scene apply \x1b[2J"}) {
    const Outcome outcome = Run(line);
    const std::string all = outcome.out + outcome.err;
    EXPECT_THAT(all, HasSubstr("[2J")) << line;
    EXPECT_TRUE(std::all_of(all.begin(), all.end(), is_plain)) << line;
  }
  EXPECT_THAT(Output("zone list"), HasSubstr(R"(\x1b[2J\x07\x0d\x7f\u009b\u202e\n)"));
  EXPECT_THAT(ParseJsonSyntax(Output("scene get")), IsOk());
}

TEST_F(ZonectlTest, ShowsProgressOnlyOnATerminalAndErasesIt) {
  daemon.Script("WaitAudible", {.delay = std::chrono::seconds(1)});
  Launch launch = Command("master mute --wait");
  EXPECT_EQ(RunZonectl(launch).err, "");
  launch.on_terminal = true;
  const Outcome outcome = RunZonectl(launch);
  EXPECT_THAT(outcome.err, HasSubstr(" s] waiting for revision 0 to be audible"));
  EXPECT_TRUE(outcome.err.ends_with("\r\x1b[K"));
  EXPECT_EQ(outcome.out, "revision 0 is audible\n");
}

}  // namespace
}  // namespace zoned
