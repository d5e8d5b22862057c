#include "server/access/gate.h"

#include <openssl/sha.h>
#include <qrencode.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/access/rights.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

// A secret is random, so a slow hash would add nothing.
std::string HashOf(absl::string_view secret) {
  std::string hash(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(secret.data()), secret.size(),
         reinterpret_cast<unsigned char*>(hash.data()));
  return hash;
}

absl::Status AddLink(std::string url, v1::CreateTokenResponse& response) {
  constexpr size_t kMostBytes = 300;
  if (!(url.starts_with("http://") || url.starts_with("https://")) || url.size() > kMostBytes ||
      !std::ranges::all_of(url, [](char c) { return absl::ascii_isgraph(c) && c != '#'; })) {
    return absl::InvalidArgumentError(
        "page_url is " + Quoted(url) +
        "; give the page's address, such as https://hall.local:50080");
  }
  if (!url.ends_with('/')) url += '/';
  // A browser never sends what follows the #, so the secret is in no proxy's log.
  response.set_link(url + "#token=" + response.secret());
  const std::unique_ptr<QRcode, decltype(&QRcode_free)> code(
      QRcode_encodeString8bit(response.link().c_str(), 0, QR_ECLEVEL_M), QRcode_free);
  if (code == nullptr) return absl::ResourceExhaustedError("the QR code could not be made");
  for (int cell = 0; cell < code->width * code->width; ++cell) {
    if (cell % code->width == 0) response.add_qr_rows();
    *response.mutable_qr_rows(cell / code->width) += (code->data[cell] & 1) != 0 ? '#' : ' ';
  }
  return absl::OkStatus();
}

bool IsAdmin(const v1::Token& token) { return token.role() == v1::ROLE_ADMIN; }

}  // namespace

Gate::Gate(Store& store, GateOptions options)
    : store_(store), options_(std::move(options)), rate_(options_.calls_per_second) {
  anyone_.rights.set_role(v1::ROLE_ADMIN);
}

absl::StatusOr<std::unique_ptr<Gate>> Gate::Open(Store& store, GateOptions options) {
  std::unique_ptr<Gate> gate(new Gate(store, std::move(options)));
  ASSIGN_OR_RETURN(const auto tokens, store.LoadTokens());
  for (const auto& [hash, token] : tokens) gate->by_hash_[hash].rights = token;
  return gate;
}

absl::StatusOr<Caller> Gate::Identify(const Credentials& credentials) {
  if (credentials.granted) return Caller{.rights = *credentials.granted};
  const absl::string_view header = credentials.authorization;
  constexpr absl::string_view kScheme = "Bearer ";
  const std::lock_guard lock(mutex_);
  const bool open = by_hash_.empty() && options_.open_without_tokens;
  if (absl::StartsWithIgnoreCase(header, kScheme)) {
    const auto found =
        by_hash_.find(HashOf(absl::StripAsciiWhitespace(header.substr(kScheme.size()))));
    if (found != by_hash_.end()) return found->second;
    if (!open)
      return absl::UnauthenticatedError("the token is unknown or was revoked; ask for a new one");
  }
  if (credentials.certificate) {
    Caller caller;
    caller.rights.set_id("certificate " + Unquoted(*credentials.certificate));
    caller.rights.set_role(options_.certificate_role);
    return caller;
  }
  if (open) return anyone_;
  return absl::UnauthenticatedError(
      "this daemon needs a token; send it as \"Authorization: Bearer SECRET\", or give it to "
      "zonectl in ZONED_TOKEN");
}

absl::StatusOr<Caller> Gate::Admit(const Credentials& credentials, bool urgent) {
  absl::StatusOr<Caller> caller = Identify(credentials);
  // Strangers have a count of their own, so they cannot use up a token's.
  if (!caller.ok() || !urgent)
    RETURN_IF_ERROR(
        rate_.Count(credentials.host + " " + (caller.ok() ? caller->rights.id() : "?")));
  if (caller.ok()) caller->credentials = credentials;
  return caller;
}

v1::ListTokensResponse Gate::ListTokens() {
  v1::ListTokensResponse list;
  const std::lock_guard lock(mutex_);
  for (const auto& [hash, holder] : by_hash_) *list.add_tokens() = holder.rights;
  std::sort(list.mutable_tokens()->begin(), list.mutable_tokens()->end(),
            [](const v1::Token& a, const v1::Token& b) { return a.id() < b.id(); });
  return list;
}

absl::StatusOr<v1::CreateTokenResponse> Gate::CreateToken(const v1::CreateTokenRequest& request) {
  const v1::Token& token = request.token();
  RETURN_IF_ERROR(Prefixed("token: ", CheckToken(token)));
  v1::CreateTokenResponse response;
  *response.mutable_token() = token;
  response.set_secret("zoned_" + NewSecret());
  if (!request.page_url().empty()) RETURN_IF_ERROR(AddLink(request.page_url(), response));
  const std::lock_guard changing(changing_);
  const auto tokens = ListTokens().tokens();
  if (std::ranges::count(tokens, token.id(), &v1::Token::id) > 0)
    return absl::AlreadyExistsError("token " + Quoted(token.id()) + " exists; give another id");
  if (tokens.empty() && !IsAdmin(token))
    return absl::FailedPreconditionError(
        "from the first token on every caller needs one, so make an admin's first");
  RETURN_IF_ERROR(CheckCount("the list of tokens", tokens.size() + 1, kMaxTokens));
  const std::string hash = HashOf(response.secret());
  RETURN_IF_ERROR(store_.AddToken(hash, token));
  const std::lock_guard lock(mutex_);
  by_hash_[hash].rights = token;
  *std::exchange(anyone_.revoked, Caller().revoked) = true;
  return response;
}

absl::Status Gate::RevokeToken(const std::string& id) {
  const std::lock_guard changing(changing_);
  const auto tokens = ListTokens().tokens();
  const auto token = std::ranges::find(tokens, id, &v1::Token::id);
  if (token == tokens.end())
    return absl::NotFoundError("there is no token " + Quoted(id) + "; list those that are stored");
  // To revoke the last token of all would let anyone in.
  if (IsAdmin(*token) && std::ranges::count_if(tokens, IsAdmin) == 1)
    return absl::FailedPreconditionError("token " + Quoted(id) +
                                         " is the only admin's; make another first");
  RETURN_IF_ERROR(store_.DeleteToken(id));
  const std::lock_guard lock(mutex_);
  std::erase_if(by_hash_, [&](const auto& entry) {
    return entry.second.rights.id() == id && (*entry.second.revoked = true);
  });
  return absl::OkStatus();
}

}  // namespace zoned::server
