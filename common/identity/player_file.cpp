#include "common/identity/player_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/identity/signing.h"
#include "common/text/text_file.h"

namespace earshot::identity {
namespace {

constexpr std::string_view kHeading = "earshot-identity ";
constexpr double kMaxLife = 0x1p53;

}  // namespace

bool parse_player(const std::string& path, const std::string& contents, Player& player) {
  const std::vector<text::Line> lines = text::lines_of(contents);
  const auto value = [&](std::size_t index, std::string_view key) {
    const std::string_view line = index < lines.size() ? trim(lines[index].text) : "";
    return line.starts_with(key) ? trim(line.substr(key.size())) : "";
  };
  const std::string_view format = value(0, kHeading);
  if (format.empty()) {
    throw InputError(
        fmt::format("{} is not an identity file: its first line must be \"{}2\"", path, kHeading));
  }
  if (format != "1" && format != "2")
    text::fail_at(path, lines[0].number, "this identity is of a later format");
  const auto id = parse_peer_id(value(1, "id"));
  const auto life = parse_number(value(2, "life"));
  if (!id || !life || *life < 0 || *life > kMaxLife) {
    throw InputError(fmt::format(
        "{} is damaged: expected the lines \"id 16_HEX_DIGITS\" and \"life NUMBER\"", path));
  }
  player.life = std::max(player.life, static_cast<std::uint64_t>(*life) + 1);
  if (format == "1") {
    // Replacing the key of a file whose first line was damaged would lose it.
    if (!value(3, "secret").empty()) text::fail_at(path, lines[3].number, "format 1 has no secret");
    player.former_id = id;
    return false;
  }
  const auto seed = parse_public_key(value(3, "secret"));
  if (!seed || id_of(SigningKey(*seed).public_key()) != *id) {
    throw InputError(fmt::format(
        "{} is damaged: expected a line \"secret 64_HEX_DIGITS\" that fits its id", path));
  }
  player.seed = *seed;
  player.former_id = parse_peer_id(value(4, "former-id"));
  if (lines.size() > (player.former_id ? 5 : 4))
    text::fail_at(path, lines.back().number, "expected the end, or \"former-id 16_HEX_DIGITS\"");
  return true;
}

std::string player_text(const Player& player) {
  std::string text = fmt::format("{}2\nid {}\nlife {}\nsecret {}\n", kHeading,
                                 to_hex(id_of(SigningKey(player.seed).public_key())), player.life,
                                 to_text(player.seed));
  if (player.former_id) text += fmt::format("former-id {}\n", to_hex(*player.former_id));
  return text;
}

}  // namespace earshot::identity
