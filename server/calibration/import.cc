#include "server/calibration/import.h"

#include <algorithm>
#include <fstream>
#include <initializer_list>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "server/calibration/converter.h"
#include "server/calibration/meshrir.h"
#include "server/calibration/path_files.h"
#include "server/calibration/positions_table.h"
#include "server/calibration/response_stream.h"
#include "server/calibration/rew_text.h"
#include "server/calibration/spool.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;
using Names = std::vector<std::string>;

bool HasExtension(const std::string& name, std::initializer_list<const char*> extensions) {
  return std::ranges::any_of(
      extensions, [&](const char* each) { return absl::EndsWithIgnoreCase(name, each); });
}

bool StartsAsRew(const fs::path& file) {
  std::string start(256, '\0');
  start.resize(
      std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
  // That leaves the same of any encoding.
  std::erase_if(start, [](unsigned char byte) { return byte == 0 || byte > 0x7F; });
  return IsRewText(start);
}

absl::StatusOr<Array> ReadNpy(const fs::path& file, const std::string& /*variable*/) {
  ASSIGN_OR_RETURN(const std::string bytes, ReadFileBytes(file, sizeof(double) * kMaxFileSamples));
  return ParseNpy(bytes);
}

// Reads the first kind of set that is there.
class Importer {
 public:
  Importer(fs::path folder, Names names, const v1::ImportOptions& options, const Progress& progress,
           ResponseSink& sink)
      : folder_(std::move(folder)),
        names_(std::move(names)),
        options_(options),
        progress_(progress),
        sink_(sink) {}

  absl::Status Read() {
    const Names audio = With({".wav", ".wave", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".aifc"});
    // The form that zoned writes comes first, since people keep its sources beside it.
    if (std::ranges::any_of(audio, [](const std::string& name) {
          return absl::StartsWithIgnoreCase(name, "speaker_");
        }))
      return ReadNamed(audio, false);
    if (const Names sofa = With({".sofa"}); !sofa.empty()) return ReadSofa(sofa);
    for (const bool is_mat : {false, true}) {
      const Names all = With({is_mat ? ".mat" : ".npy"});
      Names arrays = all;
      std::erase_if(arrays, [](const std::string& name) { return !IsMeshRirName(name); });
      if (arrays.empty() && is_mat && all.size() == 1 && audio.empty()) arrays = all;
      if (!arrays.empty()) return ReadArrays(arrays, is_mat);
    }
    Names rew = With({".txt"});
    std::erase_if(rew, [&](const std::string& name) { return !StartsAsRew(folder_ / name); });
    if (!rew.empty()) return ReadNamed(rew, true);
    if (!audio.empty()) return ReadNamed(audio, false);
    return absl::InvalidArgumentError(
        "there are no impulse responses; give WAV, FLAC or AIFF files, a SOFA file, NPY or MAT "
        "files named as MeshRIR's are, or REW's text exports");
  }

  // Ahead of the reader's own.
  void AddNotes(v1::Calibration& layout) const {
    constexpr int kMostNamed = 4;
    const auto later = std::exchange(*layout.mutable_notes(), {});
    layout.add_notes(absl::StrFormat(
        "read %s: %d loudspeakers, %d microphones, %d samples at %d Hz", source_,
        layout.loudspeakers(), layout.microphones(), layout.frames(), layout.sample_rate()));
    layout.mutable_notes()->MergeFrom(later);
    std::string ignored;
    int count = 0;
    for (const std::string& name : names_) {
      if (!used_.contains(name) && ++count <= kMostNamed)
        ignored += (count == 1 ? "" : ", ") + Unquoted(name);
    }
    if (count > kMostNamed) ignored += absl::StrFormat(" and %d more", count - kMostNamed);
    if (count > 0) layout.add_notes("not read: " + ignored);
  }

 private:
  Names With(std::initializer_list<const char*> extensions) const {
    Names found = names_;
    std::erase_if(found, [&](const std::string& name) { return !HasExtension(name, extensions); });
    return found;
  }

  void Use(const Names& names, const std::string& kind) {
    used_.insert(names.begin(), names.end());
    source_ = names.size() == 1 ? Unquoted(names[0])
                                : absl::StrFormat("%d %s, %s to %s", names.size(), kind,
                                                  Unquoted(names.front()), Unquoted(names.back()));
  }

  absl::Status Convert(Names arguments, const std::string& subject) {
    return RunConverter(std::move(arguments), subject,
                        [&](int socket) { return ReadResponseStream(socket, progress_, sink_); });
  }

  absl::Status ReadSofa(const Names& names) {
    if (names.size() > 1) {
      return absl::InvalidArgumentError(
          absl::StrFormat("there are several SOFA files, such as %s and %s; name one",
                          Quoted(names[0]), Quoted(names[1])));
    }
    Use(names, "");
    return Convert({"read-sofa", folder_ / names[0]}, source_);
  }

  absl::Status ReadArrays(const Names& names, bool is_mat) {
    Use(names, "");
    if (names.size() > 1)
      source_ = absl::StrFormat("%d %s files", names.size(), is_mat ? "MAT" : "NPY");
    v1::Calibration layout;
    layout.set_sample_rate(options_.file_sample_rate());
    if (!is_mat) return ReadMeshRir(folder_, names, ReadNpy, layout, sink_);
    Names arguments = {"read-mat", std::to_string(layout.sample_rate()), folder_};
    arguments.insert(arguments.end(), names.begin(), names.end());
    return Convert(arguments, names.size() == 1 ? Unquoted(names[0]) : "one of the MAT files");
  }

  absl::StatusOr<Listed> ReadTable(v1::Calibration& layout) {
    Names tables = With({".csv", ".tsv", ".txt"});
    const auto keep_if_any = [&](const char* part) {
      const auto lacks = [&](const std::string& name) {
        return !absl::StrContains(absl::AsciiStrToLower(name), part);
      };
      return !std::ranges::all_of(tables, lacks) && (std::erase_if(tables, lacks), true);
    };
    if (!keep_if_any("position")) return Listed();
    keep_if_any("positions.csv");
    if (tables.size() > 1) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s and %s stand for the same file; keep one", Quoted(tables[0]), Quoted(tables[1])));
    }
    ASSIGN_OR_RETURN(const std::string bytes, ReadFileBytes(folder_ / tables[0], kMaxTableBytes));
    const std::string name = Unquoted(tables[0]);
    const absl::StatusOr<Positions> positions = ParsePositions(bytes);
    RETURN_IF_ERROR(Prefixed(name + ": ", positions.status()));
    used_.insert(tables[0]);
    SetPositions(positions->loudspeakers, positions->microphones, layout);
    layout.add_notes("the positions are from " + name);
    return Listed{name, layout.loudspeaker_positions_size(), layout.microphone_positions_size()};
  }

  absl::Status ReadNamed(const Names& names, bool is_rew) {
    v1::Calibration layout;
    ASSIGN_OR_RETURN(const Listed listed, ReadTable(layout));
    ASSIGN_OR_RETURN(const NamedFiles files, ArrangeFiles(names, listed));
    Use(files.names, absl::StrFormat("%s, one for each %s", is_rew ? "REW exports" : "audio files",
                                     files.microphones > 0 ? "path" : "loudspeaker"));
    return is_rew ? ReadRewFiles(folder_, files, listed, layout, progress_, sink_)
                  : ReadAudioFiles(folder_, files, listed, layout, sink_);
  }

  const fs::path folder_;
  const Names names_;
  const v1::ImportOptions& options_;
  const Progress& progress_;
  ResponseSink& sink_;
  std::set<std::string> used_;
  std::string source_;
};

absl::StatusOr<Names> ListFiles(const fs::path& folder) {
  Names names;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    // Excel keeps the second kind beside a table that is open.
    if (name.starts_with('.') || name.starts_with("~$")) continue;
    if (std::error_code ignored; !entry->is_directory(ignored)) names.push_back(name);
  }
  if (error) {
    return absl::InvalidArgumentError(error.message() +
                                      "; give a folder of impulse responses, or one file");
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace

absl::StatusOr<Responses> ImportResponses(const fs::path& path, const v1::ImportOptions& options,
                                          const fs::path& scratch, const Progress& progress) {
  std::error_code ignored;  // Listing it says what is wrong.
  // netCDF would take some relative names for addresses on the web.
  fs::path folder = fs::absolute(path, ignored);
  Names names = {folder.filename()};
  if (fs::is_regular_file(folder, ignored)) {
    folder = folder.parent_path();
  } else {
    ASSIGN_OR_RETURN(names, ListFiles(folder));
  }
  Spool spool(scratch, progress);
  Importer importer(folder, names, options, progress, spool);
  if (const absl::Status status = importer.Read(); !status.ok()) {
    // An upload's folder is the daemon's own business.
    const std::string prefix = folder / "";
    return absl::Status(status.code(), absl::StrReplaceAll(status.message(), {{prefix, ""}}));
  }
  ASSIGN_OR_RETURN(Responses responses, spool.Finish());
  importer.AddNotes(responses.layout);
  return responses;
}

}  // namespace zoned::server
