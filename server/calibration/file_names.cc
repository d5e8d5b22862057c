#include "server/calibration/file_names.h"

#include <algorithm>
#include <initializer_list>
#include <map>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

struct Number {
  // The letters ahead of it, in lower case.
  std::string word;
  int value = 0;
  size_t start = 0;
  size_t digits = 0;
};

std::vector<Number> NumbersIn(const std::string& name) {
  constexpr int kHuge = 1'000'000'000;
  const std::string stem = absl::AsciiStrToLower(name.substr(0, name.rfind('.')));
  std::vector<Number> numbers;
  std::string word;
  for (size_t i = 0; i < stem.size(); ++i) {
    if (absl::ascii_isalpha(stem[i])) {
      if (i > 0 && !absl::ascii_isalpha(stem[i - 1])) word.clear();
      word += stem[i];
    } else if (absl::ascii_isdigit(stem[i])) {
      const size_t digits = std::min(stem.find_first_not_of("0123456789", i), stem.size()) - i;
      Number& number = numbers.emplace_back(Number{std::exchange(word, {}), 0, i, digits});
      if (!absl::SimpleAtoi(stem.substr(i, digits), &number.value)) number.value = kHuge;
      number.value = std::min(number.value, kHuge);
      i += digits - 1;
    }
  }
  return numbers;
}

// The last that follows the earliest of `words` that any does.
std::optional<Number> After(std::initializer_list<std::string_view> words,
                            const std::vector<Number>& numbers) {
  for (const std::string_view word : words) {
    const auto found = std::find_if(numbers.rbegin(), numbers.rend(),
                                    [&](const Number& number) { return number.word == word; });
    if (found != numbers.rend()) return *found;
  }
  return std::nullopt;
}

struct File {
  std::string name;
  std::vector<Number> numbers;
  std::optional<Number> loudspeaker;
  std::optional<Number> microphone;
};

absl::Status NumberByWhatDiffers(std::vector<File>& files) {
  const std::vector<Number> first = files[0].numbers;
  std::vector<size_t> differing;
  const bool alike = std::ranges::all_of(
      files, [&](const File& file) { return file.numbers.size() == first.size(); });
  for (size_t i = 0; alike && i < first.size(); ++i) {
    if (std::ranges::any_of(
            files, [&](const File& file) { return file.numbers[i].value != first[i].value; }))
      differing.push_back(i);
  }
  if (differing.size() != 1) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the names %s and %s do not say which loudspeaker each file is for; number them as in "
        "speaker_12.wav, or with a file for each microphone as in room_L12_M3.wav",
        Quoted(files[0].name), Quoted(files[1].name)));
  }
  for (File& file : files) file.loudspeaker = file.numbers[differing[0]];
  return absl::OkStatus();
}

absl::StatusOr<std::vector<File>> Identify(const std::vector<std::string>& names) {
  std::vector<File> files;
  for (const std::string& name : names) {
    File& file = files.emplace_back(File{name, NumbersIn(name)});
    file.loudspeaker =
        After({"loudspeaker", "speaker", "spk", "ls", "l", "source", "src", "s"}, file.numbers);
    file.microphone = After({"microphone", "mic", "m", "receiver", "rec", "r"}, file.numbers);
  }
  if (files.size() == 1) {
    files[0].loudspeaker = files[0].microphone = std::nullopt;
    return files;
  }
  // A folder in the usual form may hold the recordings that it was made from.
  const auto is_usual = [](const File& file) {
    return file.loudspeaker && file.loudspeaker->word == "speaker" &&
           file.loudspeaker->start == 8 && file.name.rfind('.') == 8 + file.loudspeaker->digits;
  };
  const auto keep_if_any = [&](const auto& condition) {
    const bool any = std::ranges::any_of(files, condition);
    if (any) std::erase_if(files, [&](const File& file) { return !condition(file); });
    return any;
  };
  if (keep_if_any(is_usual) ||
      keep_if_any([](const File& file) { return file.loudspeaker.has_value(); }) ||
      std::ranges::all_of(files, [](const File& file) { return file.microphone.has_value(); }))
    return files;
  for (File& file : files) file.microphone.reset();
  RETURN_IF_ERROR(NumberByWhatDiffers(files));
  return files;
}

// The loudspeakers or the microphones.
struct Axis {
  static absl::StatusOr<Axis> Of(const char* kind, std::optional<Number> File::*number, int listed,
                                 int most, const std::vector<File>& files,
                                 const std::string& table) {
    Axis axis = {number};
    const auto value = [&](const File& file) { return file.*number ? (file.*number)->value : 1; };
    const auto [lowest, highest] = std::ranges::minmax_element(files, {}, value);
    axis.first = std::min(value(*lowest), 1);
    axis.count = listed > 0 ? listed : std::min(value(*highest) - axis.first + 1, most);
    if (axis.IndexOf(*highest) < axis.count) return axis;
    return absl::InvalidArgumentError(
        listed > 0 ? absl::StrFormat("%s has no row in %s, which lists %d %ss; add the row or "
                                     "remove the file",
                                     Unquoted(highest->name), table, listed, kind)
                   : absl::StrFormat("%s is past the limit of %d %ss; number the files from 1",
                                     Unquoted(highest->name), most, kind));
  }

  int IndexOf(const File& file) const { return file.*number ? (file.*number)->value - first : 0; }

  std::optional<Number> File::*number;
  int first = 1;
  int count = 0;
};

// `model`'s name with other numbers.
std::string NameFor(const File& model, int loudspeaker, int microphone) {
  // From the back, so that the other's place holds.
  std::map<size_t, std::pair<Number, int>, std::greater<>> changes;
  if (model.loudspeaker) changes[model.loudspeaker->start] = {*model.loudspeaker, loudspeaker};
  if (model.microphone) changes[model.microphone->start] = {*model.microphone, microphone};
  std::string name = model.name;
  for (const auto& [start, change] : changes) {
    const int width = name[start] == '0' ? change.first.digits : 1;
    name.replace(start, change.first.digits, absl::StrFormat("%0*d", width, change.second));
  }
  return Unquoted(name);
}

}  // namespace

absl::StatusOr<NamedFiles> ArrangeFiles(const std::vector<std::string>& names,
                                        const Listed& listed) {
  ASSIGN_OR_RETURN(const std::vector<File> files, Identify(names));
  const bool per_path = files[0].microphone.has_value();
  ASSIGN_OR_RETURN(const Axis loudspeakers,
                   Axis::Of("speaker", &File::loudspeaker, listed.loudspeakers, kMaxLoudspeakers,
                            files, listed.table));
  ASSIGN_OR_RETURN(const Axis microphones,
                   Axis::Of("mic", &File::microphone, per_path ? listed.microphones : 0,
                            kMaxMicrophones, files, listed.table));
  std::map<std::pair<int, int>, const File*> paths;
  for (const File& file : files) {
    if (file.microphone.has_value() != per_path) {
      return absl::InvalidArgumentError(
          absl::StrFormat("of %s and %s only one names a microphone; name all files alike",
                          Quoted(files[0].name), Quoted(file.name)));
    }
    const auto [entry, added] =
        paths.emplace(std::pair(loudspeakers.IndexOf(file), microphones.IndexOf(file)), &file);
    if (added) continue;
    return absl::InvalidArgumentError(absl::StrFormat("%s and %s stand for the same file; keep one",
                                                      Quoted(entry->second->name),
                                                      Quoted(file.name)));
  }
  const File& model = *paths.begin()->second;
  if (!model.loudspeaker && loudspeakers.count > 1) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s lists %d speakers, but there are files of only one, such as %s; add the others",
        listed.table, loudspeakers.count, Quoted(model.name)));
  }
  NamedFiles result = {loudspeakers.count, per_path ? microphones.count : 0};
  for (int path = 0; path < loudspeakers.count * microphones.count; ++path) {
    const int loudspeaker = path / microphones.count;
    const int microphone = path % microphones.count;
    const auto found = paths.find({loudspeaker, microphone});
    if (found == paths.end()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s is missing; %s",
          NameFor(model, loudspeakers.first + loudspeaker, microphones.first + microphone),
          listed.table.empty() ? "number the files without gaps"
                               : absl::StrFormat("%s lists %d speakers and %d mics", listed.table,
                                                 listed.loudspeakers, listed.microphones)));
    }
    result.names.push_back(found->second->name);
  }
  return result;
}

}  // namespace zoned::server
