#include "peer/net/stream_url.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/identity/bytes.h"
#include "common/identity/signing.h"
#include "common/text/text_file.h"

namespace earshot::net {
namespace {

bool has_only(std::string_view text, std::string_view marks) {
  return std::ranges::all_of(text, [&](char letter) {
    return (letter > 0 && std::isalnum(letter) != 0) ||
           marks.find(letter) != std::string_view::npos;
  });
}

}  // namespace

std::optional<StreamUrl> StreamUrl::parse(std::string_view text) {
  constexpr std::string_view kMark = "://";
  const std::string scheme = text::to_lower(text.substr(0, text.find(kMark)));
  if ((scheme != "ws" && scheme != "wss") || text.size() == scheme.size()) return std::nullopt;
  StreamUrl url{.is_secure = scheme == "wss"};
  url.port = url.is_secure ? 443 : 80;
  std::string_view host = text.substr(scheme.size() + kMark.size());
  if (const std::size_t slash = host.find('/'); slash != std::string_view::npos) {
    url.path = host.substr(slash);
    host = host.substr(0, slash);
  }
  if (const std::size_t colon = host.rfind(':');
      colon != std::string_view::npos && !host.ends_with(']')) {
    const std::string port(host.substr(colon + 1));
    const auto [end, error] = std::from_chars(port.data(), port.data() + port.size(), url.port);
    if (error != std::errc{} || end != port.data() + port.size()) return std::nullopt;
    host = host.substr(0, colon);
  }
  const bool is_ipv6 = host.starts_with('[') && host.ends_with(']');
  url.host = text::to_lower(is_ipv6 ? host.substr(1, host.size() - 2) : host);
  const bool is_sound = !url.host.empty() && url.port != 0 &&
                        has_only(url.host, is_ipv6 ? ":." : ".-_") &&
                        has_only(url.path, "/.-_~%?=&") && url.text().size() <= kMaxBytes;
  return is_sound ? std::optional(url) : std::nullopt;
}

StreamUrl StreamUrl::parse(std::string_view flag, std::string_view text) {
  if (auto url = parse(trim(text))) return *std::move(url);
  throw InputError(fmt::format(
      "{}: expected ws://HOST:PORT or wss://HOST[:PORT][/PATH], of at most {} bytes, got {}", flag,
      kMaxBytes, text::excerpt(text)));
}

std::string StreamUrl::authority() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

std::string StreamUrl::text() const {
  return fmt::format("{}://{}{}", is_secure ? "wss" : "ws", authority(), path == "/" ? "" : path);
}

Address StreamUrl::address() const {
  return Address::stream(
      identity::FieldReader(identity::view_of(identity::hash_of(text()))).number(8));
}

}  // namespace earshot::net
