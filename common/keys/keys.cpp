#include "common/keys/keys.h"

#include <fmt/format.h>
#include <sodium.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/platform/files.h"
#include "common/text/text_file.h"

namespace earshot::keys {
namespace {

constexpr std::string_view kAnyFormat = "earshot-key-";
constexpr std::string_view kPrefix = "earshot-key-1-";

}  // namespace

void start_sodium() {
  if (sodium_init() < 0) throw std::runtime_error("libsodium does not start");
}

Key fresh_key() {
  start_sodium();
  Key key;
  randombytes_buf(key.data(), key.size());
  return key;
}

Keys parse(std::string_view content, std::string_view name) {
  Keys keys;
  for (const text::Line& line : text::lines_of(content)) {
    std::string_view word = trim(line.text.substr(0, line.text.find('#')));
    if (word.empty()) continue;
    if (!word.starts_with(kPrefix)) {
      text::fail_at(name, line.number,
                    word.starts_with(kAnyFormat) ? "this key is of a later format"
                                                 : "this is no key from earshot keygen");
    }
    word.remove_prefix(kPrefix.size());
    Key& key = keys.emplace_back();
    if (word.size() != 2 * key.size() ||
        sodium_hex2bin(key.data(), key.size(), word.data(), word.size(), nullptr, nullptr,
                       nullptr) != 0) {
      text::fail_at(name, line.number, "this key is cut short or damaged: it needs 64 hex digits");
    }
    if (keys.size() > kMaxKeys) {
      text::fail_at(name, line.number, fmt::format("a file may hold {} keys", kMaxKeys));
    }
  }
  if (keys.empty())
    throw InputError(fmt::format("{} holds no key; earshot keygen makes one", name));
  return keys;
}

Keys read_file(const std::filesystem::path& path) {
  if (path.filename().string().starts_with(kPrefix)) {
    throw InputError("--key-file takes the name of a file, and not the key itself");
  }
  return parse(text::read_text_file(path), path.string());
}

std::string to_text(const Keys& keys) {
  std::string text = "# The first key seals what is sent. Each opens what arrives.\n";
  for (const Key& key : keys) text += fmt::format("{}{:02x}\n", kPrefix, fmt::join(key, ""));
  return text;
}

void write_file(const std::filesystem::path& path, const Keys& keys) {
  const std::error_code error =
      platform::replace_secret_file(std::filesystem::weakly_canonical(path), to_text(keys));
  if (error) {
    throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), error.message()));
  }
}

}  // namespace earshot::keys
