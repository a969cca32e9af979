#include "common/text/text_file.h"

#include <fmt/core.h>
#include <utf8.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/platform/files.h"

namespace earshot::text {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr std::string_view kLittleEndianMark = "\xFF\xFE";
constexpr std::string_view kBigEndianMark = "\xFE\xFF";

// Each appends what is sound, and is false if that is not all.
bool append_utf8(std::string_view bytes, std::string& text) {
  text.append(bytes.begin(), utf8::find_invalid(bytes.begin(), bytes.end()));
  return text.size() == bytes.size();
}

bool append_utf16(std::string_view bytes, bool is_big_endian, std::string& text) {
  std::u16string units;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    const unsigned high = static_cast<unsigned char>(bytes[is_big_endian ? at : at + 1]);
    const unsigned low = static_cast<unsigned char>(bytes[is_big_endian ? at + 1 : at]);
    units += static_cast<char16_t>(high << 8U | low);
  }
  try {
    utf8::utf16to8(units.begin(), units.end(), std::back_inserter(text));
  } catch (const utf8::exception&) {
    return false;
  }
  return bytes.size() % 2 == 0;
}

}  // namespace

std::string read_bytes(const std::filesystem::path& path) {
  const auto unreadable = [&] {
    return InputError(
        fmt::format("cannot read {}: {}", path.string(), std::generic_category().message(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(platform::open_file(path, "rb"),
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
  return bytes;
}

bool has_byte_order_mark(std::string_view bytes) {
  return bytes.starts_with(kUtf8Mark) || bytes.starts_with(kLittleEndianMark) ||
         bytes.starts_with(kBigEndianMark);
}

std::string decode_text(std::string_view bytes, std::string_view name, std::string_view advice) {
  if (bytes.starts_with("\x1F\x8B") || bytes.starts_with("PK\x03\x04") ||
      bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(fmt::format(
        "{} is compressed or a spreadsheet; unpack it, or save it as text or CSV", name));
  }
  if (bytes.starts_with(kUtf8Mark)) bytes.remove_prefix(kUtf8Mark.size());
  const bool is_utf16 = bytes.starts_with(kLittleEndianMark) || bytes.starts_with(kBigEndianMark);
  std::string text;
  const bool is_whole = is_utf16
                            ? append_utf16(bytes.substr(2), bytes.starts_with(kBigEndianMark), text)
                            : append_utf8(bytes, text);
  const std::size_t nul = text.find('\0');
  if (is_whole && nul == std::string::npos) return text;
  fail_at(name, line_at(text, nul),
          fmt::format("this is not {} text{}; {}", is_utf16 ? "UTF-16" : "UTF-8",
                      nul == std::string::npos ? "" : ", since it holds a NUL", advice));
}

std::string read_text_file(const std::filesystem::path& path) {
  return decode_text(read_bytes(path), path.string());
}

std::string_view take_line(std::string_view& text) {
  const auto end =
      std::ranges::find_if(text, [](char letter) { return letter == '\n' || letter == '\r'; });
  const auto length = static_cast<std::size_t>(end - text.begin());
  const std::string_view line =
      text.substr(0, length + (text.substr(length).starts_with("\r\n") ? 2 : 1));
  text.remove_prefix(line.size());
  return line;
}

std::vector<Line> lines_of(std::string_view text) {
  std::vector<Line> lines;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    if (!trim(line).empty()) {
      lines.push_back({number, line.substr(0, line.find_last_not_of("\r\n") + 1)});
    }
  }
  return lines;
}

std::size_t line_at(std::string_view text, std::size_t offset) {
  std::size_t number = 1;
  for (text = text.substr(0, offset); !text.empty();) {
    const char last = take_line(text).back();
    if (last == '\n' || last == '\r') ++number;
  }
  return number;
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (line = trim(line); !line.empty(); line = trim(line.substr(words.back().size()))) {
    words.push_back(line.substr(0, line.find_first_of(" \t")));
  }
  return words;
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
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
