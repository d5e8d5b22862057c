// token and backup: what only an admin does.

#include <sys/stat.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/zonectl/command.h"
#include "client/zonectl/download.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"
#include "proto/role_name.h"
#include "proto/text_file.h"

namespace zoned::zonectl {
namespace {

using client::Client;

// For files that admit their reader, or hold all of a room.
void KeepFilesPrivate() { umask(S_IRWXG | S_IRWXO); }

// The zone may be one of a preset, or still to come.
void WarnOfUnknownZone(const Client& daemon, const std::string& zone) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (stored.ok() && std::ranges::count(stored->scene().zones(), zone, &v1::Zone::id) == 0)
    PrintWarning("the scene has no zone \"" + zone + "\" now; `zonectl zone list` lists them");
}

absl::Status PrintTokens(const google::protobuf::RepeatedPtrField<v1::Token>& tokens) {
  Table table({"TOKEN", "ROLE", "ZONE", ">MAX LEVEL dB"});
  for (const v1::Token& token : tokens)
    table.AddRow({token.id(), RoleName(token.role()), token.zone(),
                  token.zone().empty() ? "" : Decibels(token.max_level_db())});
  return Print(table.ToString());
}

std::string QrSvg(const google::protobuf::RepeatedPtrField<std::string>& rows) {
  constexpr int kMargin = 4;
  std::string path;
  for (int y = 0; y < rows.size(); ++y) {
    for (size_t x = 0; x < rows[y].size(); ++x) {
      if (rows[y][x] == '#') absl::StrAppend(&path, "M", x + kMargin, " ", y + kMargin, "h1v1h-1z");
    }
  }
  const int side = rows.size() + 2 * kMargin;
  return absl::StrCat(
      R"(<svg xmlns="http://www.w3.org/2000/svg" shape-rendering="crispEdges" viewBox="0 0 )", side,
      " ", side, R"("><rect width="100%" height="100%" fill="#fff"/><path d=")", path,
      "\"/></svg>\n");
}

absl::Status Create(const Client& daemon, const Arguments& arguments) {
  if (!arguments.Has("--role")) return UsageError(absl::StrCat("give --role ", kRoleNames));
  if (arguments.Has("--qr") && !arguments.Has("--link")) return UsageError("--qr needs --link");
  v1::CreateTokenRequest request;
  v1::Token& token = *request.mutable_token();
  token.set_id(arguments.Text("ID"));
  token.set_role(RoleFromName(arguments.Text("--role")));
  token.set_zone(arguments.Text("--zone"));
  token.set_max_level_db(arguments.Number("--max-level"));
  request.set_page_url(arguments.Text("--link"));
  if (!token.zone().empty()) WarnOfUnknownZone(daemon, token.zone());
  const absl::StatusOr<v1::CreateTokenResponse> made = daemon.CreateToken(request);
  if (!made.ok()) return made.status();
  // First, since it cannot be had again.
  absl::Status status = Print(arguments.Has("--json")
                                  ? ToJson(*made)
                                  : (made->link().empty() ? made->secret() : made->link()) + "\n");
  KeepFilesPrivate();
  if (arguments.Has("--qr"))
    status.Update(WriteTextFile(arguments.Text("--qr"), QrSvg(made->qr_rows())));
  return status;
}

absl::Status List(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::ListTokensResponse> list = daemon.ListTokens();
  if (!list.ok()) return list.status();
  return arguments.Has("--json") ? Print(ToJson(*list)) : PrintTokens(list->tokens());
}

absl::Status ShowOwn(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::Token> own = daemon.GetAccess();
  if (!own.ok()) return own.status();
  return arguments.Has("--json") ? Print(ToJson(*own)) : PrintTokens({&*own, &*own + 1});
}

absl::Status Revoke(const Client& daemon, const Arguments& arguments) {
  if (absl::Status status = daemon.RevokeToken(arguments.Text("ID")); !status.ok()) return status;
  return Print(arguments.Has("--json") ? "{}\n"
                                       : "revoked " + Printable(arguments.Text("ID")) + "\n");
}

absl::Status BackUp(const Client& daemon, const Arguments& arguments) {
  KeepFilesPrivate();
  return Download(arguments, arguments.Text("--out"), /*single=*/true,
                  [&](const Client::FileReader& write) { return daemon.BackUp(write); });
}

}  // namespace

std::vector<Command> AccessCommands() {
  const Parameter id = {"ID", "The token's id"};
  return {
      {.name = "token",
       .help = "Give out, list or revoke access",
       .subcommands =
           {{"create",
             "Make a token, and print its secret or its link this once",
             {id,
              {absl::StrCat("--role ", kRoleNames), "What it may do"},
              {"--zone ID", "A listener's zone"},
              {"--max-level DB", "A listener's highest level. Default: 0", ValueType::kNumber},
              {"--link URL", "The page's address, for a link that opens it with this token"},
              {"--qr FILE", "Write the link as a QR code, in SVG", ValueType::kPath}},
             Create},
            {"list", "List the tokens", {}, List},
            {"show", "Say what this caller may do", {}, ShowOwn},
            {"revoke", "Remove a token, and end its open calls", {id}, Revoke}}},
      {"backup",
       "Save all that the daemon has stored, for `zoned restore`",
       {{"--out FILE", "A new file", ValueType::kPath}},
       BackUp},
  };
}

}  // namespace zoned::zonectl
