#include "tools/launch/hosts/token.h"

#include <fmt/format.h>

#include <cstdlib>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/keys/keys.h"
#include "common/text/text_file.h"

namespace earshot::hosts {
namespace {

// Not a comment above it, and not the line ends, which copies may differ in.
std::string token_in(std::string_view text) {
  const std::vector<text::Line> lines = text::lines_of(text);
  return lines.empty() ? "" : std::string(trim(lines.back().text));
}

}  // namespace

void declare_token(flags::Command& command, std::string& token) {
  if (const char* inherited = std::getenv(kTokenVariable)) token = token_in(inherited);
  command.flag("token-file", "FILE",
               "A secret that the collector and its hosts share, such as a new file from earshot "
               "keygen. Beyond loopback they need one",
               fmt::format("${}", kTokenVariable), [&token](std::string_view path) {
                 token = token_in(text::read_text_file(path));
                 if (token.empty())
                   throw InputError(fmt::format("--token-file: {} is empty", path));
               });
}

void require_token_for(std::string_view flag, const io::HostPort& address, std::string_view token) {
  if (!token.empty()) return;
  const auto numeric = address.numeric();
  if (numeric ? numeric->is_loopback() : address.host == "localhost") return;
  throw InputError(fmt::format(
      "{} {}: beyond loopback, the collector and its hosts need a secret; run \"earshot keygen "
      "hosts.token\", and give each of them --token-file hosts.token",
      flag, address.text()));
}

std::string export_fresh_token() {
  std::string token = fmt::format("{:02x}", fmt::join(keys::fresh_key(), ""));
  setenv(kTokenVariable, token.c_str(), /*replace=*/1);
  return token;
}

}  // namespace earshot::hosts
