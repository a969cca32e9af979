#include "common/text/text_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "common/base/errors.h"
#include "common/base/numbers.h"

namespace earshot::text {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

void append_utf8(std::string& out, char32_t code) {
  constexpr std::array<char32_t, 4> kLeadBits{0x00, 0xC0, 0xE0, 0xF0};
  const unsigned extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(kLeadBits.at(extra) | (code >> (6 * extra)));
  for (unsigned left = extra; left-- > 0;) {
    out += static_cast<char>(0x80U | ((code >> (6 * left)) & 0x3FU));
  }
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit_at = [&](std::size_t at) {
    const char32_t first = static_cast<unsigned char>(bytes[at]);
    const char32_t second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? (first << 8U) | second : (second << 8U) | first;
  };
  std::string out;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit_at(at);
    if ((code & 0xFC00U) == 0xD800U && at + 3 < bytes.size()) {
      at += 2;
      code = 0x10000U + ((code & 0x3FFU) << 10U) + (unit_at(at) & 0x3FFU);
    }
    append_utf8(out, code);
  }
  return out;
}

// Without a mark, UTF-16 shows by the zero half of its first two characters.
std::string to_utf8(std::string_view bytes) {
  const auto zero_halves = [&](std::size_t half) {
    return bytes.size() >= 4 && bytes[half] == 0 && bytes[half + 2] == 0 && bytes[1 - half] != 0;
  };
  if (bytes.starts_with("\xFF\xFE") || zero_halves(1)) return from_utf16(bytes, false);
  if (bytes.starts_with("\xFE\xFF") || zero_halves(0)) return from_utf16(bytes, true);
  return std::string(bytes);
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path) {
  const auto unreadable = [&] {
    return InputError(
        fmt::format("cannot read {}: {}", path.string(), std::generic_category().message(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) throw unreadable();
  std::string bytes;
  std::array<char, 65536> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), size);
    if (bytes.size() > kMaxFileBytes) {
      throw InputError(fmt::format("{} is larger than the limit of {} MiB", path.string(),
                                   kMaxFileBytes >> 20U));
    }
  }
  if (std::ferror(file.get()) != 0) throw unreadable();
  return decode_text(bytes, path.string());
}

std::string decode_text(std::string_view bytes, std::string_view name) {
  if (bytes.starts_with("\x1F\x8B") || bytes.starts_with("PK\x03\x04")) {
    throw InputError(fmt::format(
        "{} is compressed or a spreadsheet; unpack it, or save it as text or CSV", name));
  }
  const std::string raw = to_utf8(bytes);
  // DOS editors end a file with Ctrl-Z, and a crash can leave it padded with zeros.
  std::string_view rest(raw.data(), raw.find_last_not_of(std::string_view("\0\x1A", 2)) + 1);
  if (rest.find('\0') != std::string_view::npos) {
    throw InputError(fmt::format("{} is not a text file", name));
  }
  std::string text;
  text.reserve(rest.size());
  while (!rest.empty()) {
    std::size_t taken = 1;
    if (rest.starts_with(kUtf8Mark)) {  // Joined files have one at each seam.
      taken = kUtf8Mark.size();
    } else if (rest.starts_with("\xC2\xA0")) {  // A no-break space.
      taken = 2;
      text += ' ';
    } else if (rest.front() == '\r') {
      const std::size_t returns = std::min(rest.find_first_not_of('\r'), rest.size());
      if (rest.substr(returns).starts_with('\n')) {
        taken = returns;
      } else {
        text.append(taken = returns, '\n');
      }
    } else {
      text += rest.front();
    }
    rest.remove_prefix(taken);
  }
  return text;
}

std::vector<Line> lines_of(std::string_view text) {
  std::vector<Line> lines;
  std::size_t number = 0;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    ++number;
    if (!trim(line).empty()) lines.push_back({number, line});
  }
  return lines;
}

void fail_at(std::string_view name, std::size_t line, std::string_view problem) {
  throw InputError(fmt::format("{}:{}: {}", name, line, problem));
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::size_t size = std::min(text.size(), kLongest);
  // Never cut within a character.
  while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) --size;
  std::string shown(text.substr(0, size));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return fmt::format("\"{}{}\"", shown, text.size() > kLongest ? "..." : "");
}

}  // namespace earshot::text
