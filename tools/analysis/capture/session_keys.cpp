#include "tools/analysis/capture/session_keys.h"

#include <sodium.h>

#include <algorithm>

#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "peer/net/key_log.h"

namespace earshot::capture {
namespace {

template <std::size_t Size>
bool read_hex(std::string_view text, std::array<unsigned char, Size>& out) {
  return text.size() == 2 * Size &&
         sodium_hex2bin(out.data(), Size, text.data(), text.size(), nullptr, nullptr, nullptr) == 0;
}

bool read_hex(std::string_view text, std::uint32_t& out) {
  std::array<unsigned char, 4> bytes{};
  if (!read_hex(text, bytes)) return false;
  for (const unsigned char byte : bytes) out = out << 8U | byte;
  return true;
}

bool take_line(SessionKeys& keys, const std::vector<std::string_view>& words) {
  std::uint32_t number = 0;
  net::WorldKeys::Subkeys read;
  if (words[0] == "WORLD" && words.size() == 2 && read_hex(words[1], number)) {
    keys.worlds.insert(number);
  } else if (words[0] == "LINK" && words.size() == 3 && read_hex(words[1], number) &&
             read_hex(words[2], read.link)) {
    std::vector<keys::Key>& known = keys.links[net::Tag{number}];
    if (std::ranges::count(known, read.link) == 0) known.push_back(read.link);
  } else if (words[0] == "PRIVATE" && words.size() == 3 && read_hex(words[1], read.mask) &&
             read_hex(words[2], read.wrap)) {
    if (std::ranges::count(keys.private_worlds.subkeys(), read.mask,
                           &net::WorldKeys::Subkeys::mask) == 0)
      keys.private_worlds.add(read);
  } else {
    return false;
  }
  return true;
}

}  // namespace

void SessionKeys::read(const std::string& key_log) {
  const std::string content = text::read_text_file(key_log);
  bool has_begun = false;
  for (const auto& [number, raw] : text::lines_of(content)) {
    const std::string_view line = trim(raw);
    if (line.empty() || line.starts_with('#')) continue;
    if (line == net::KeyLog::kFirstLine) {
      has_begun = true;
    } else if (line.starts_with("earshot-key-log")) {
      text::fail_at(key_log, number, "this key log is of a newer format");
    } else if (!has_begun) {
      text::fail_at(key_log, number, "this is no file of --key-log");
    } else if (!take_line(*this, text::words_of(line))) {
      text::fail_at(key_log, number, "expected WORLD, LINK or PRIVATE, with whole keys in hex");
    }
  }
}

}  // namespace earshot::capture
