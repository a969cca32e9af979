#include "tools/readers/encoding/encoding.h"

#include <fmt/core.h>
#include <iconv.h>

#include <cstdint>
#include <memory>

#include "common/base/errors.h"
#include "common/text/text_file.h"

namespace earshot::encoding {
namespace {

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

Converter open_converter(const std::string& name) {
  iconv_t converter = iconv_open("UTF-8", name.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("--encoding: {} is not known; iconv --list has the names",
                                 text::excerpt(name)));
  }
  return {converter, iconv_close};
}

std::string to_utf8(std::string bytes, std::string_view file, const std::string& encoding) {
  const Converter converter = open_converter(encoding);
  std::string text(4 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter.get(), &in, &in_left, &out, &out_left);
  // Some converters hold back the last letter, in case an accent follows.
  iconv(converter.get(), nullptr, nullptr, &out, &out_left);
  text.resize(text.size() - out_left);
  if (in_left == 0) return text;
  text::fail_at(file, text::line_at(text, text.size()),
                fmt::format("this is not {} text; check --encoding", encoding));
}

}  // namespace

std::string parse_name(std::string_view name) {
  std::string checked(name);
  open_converter(checked);
  return checked;
}

std::string decode(std::string bytes, std::string_view file, const std::string& encoding) {
  // One flag serves all of a command's files, so a file's own word comes first.
  if (!encoding.empty() && !text::has_byte_order_mark(bytes)) {
    bytes = to_utf8(std::move(bytes), file, encoding);
  }
  return text::decode_text(bytes, file,
                           "save it as UTF-8, or name its encoding, as in --encoding windows-1252");
}

std::string read_file(const std::filesystem::path& path, const std::string& encoding) {
  return decode(text::read_bytes(path), path.string(), encoding);
}

}  // namespace earshot::encoding
