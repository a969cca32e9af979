#include "common/flags/config_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>

#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::flags {
namespace {

constexpr std::size_t kMaxEntries = 1000;

class ConfigParser {
 public:
  ConfigParser(std::string_view path, std::string_view text) : path_(path), rest_(text) {}

  std::vector<ConfigEntry> entries() {
    std::vector<ConfigEntry> all;
    for (skip_empty_lines(); !rest_.empty(); skip_empty_lines()) {
      ConfigEntry next = entry();
      if (const auto same = std::ranges::find(all, next.key, &ConfigEntry::key);
          same != all.end()) {
        fail(fmt::format("{} is already set on line {}; several values go in one [\"a\", \"b\"]",
                         text::excerpt(next.key), same->line));
      }
      if (all.size() == kMaxEntries) fail(fmt::format("more than {} keys", kMaxEntries));
      all.push_back(std::move(next));
    }
    return all;
  }

 private:
  ConfigEntry entry() {
    const std::string whole_line = text::excerpt(rest_.substr(0, rest_.find('\n')));
    if (at('[')) fail(fmt::format("all keys stand at the top level; remove {}", whole_line));
    ConfigEntry entry{.key = scalar("=#\n"), .line = line_};
    std::ranges::replace(entry.key, '_', '-');
    skip_blanks();
    if (!take('=')) fail(fmt::format("expected KEY = VALUE, got {}", whole_line));
    skip_blanks();
    entry.values = take('[') ? array() : std::vector{scalar("#\n")};
    skip_blanks();
    if (!rest_.empty() && !at('\n')) {
      fail(fmt::format("unexpected {} after the value; put the whole value in quotes",
                       text::excerpt(rest_.substr(0, rest_.find('\n')))));
    }
    return entry;
  }

  std::vector<std::string> array() {
    std::vector<std::string> items;
    for (skip_empty_lines(); !take(']'); skip_empty_lines()) {
      items.push_back(scalar(",]#\n"));
      skip_empty_lines();
      if (!take(',') && !at(']')) fail("expected , or ] in the array");
    }
    return items;
  }

  std::string scalar(std::string_view ends) {
    if (take('"')) return quoted('"');
    if (take('\'')) return quoted('\'');
    if (rest_.starts_with("“") || rest_.starts_with("‘"))
      fail("use straight quotes, not curly ones");
    const std::string_view word = rest_.substr(0, rest_.find_first_of(ends));
    rest_.remove_prefix(word.size());
    std::string bare(trim(word));
    // TOML groups digits as in 1_000.
    if (bare.find_first_not_of("0123456789_.+-e") == std::string::npos) std::erase(bare, '_');
    return bare;
  }

  std::string quoted(char quote) {
    std::string value;
    while (!take(quote)) {
      if (rest_.empty() || at('\n')) fail("the closing quote is missing");
      if (quote == '"' && take('\\') && !at('\\') && !at('"')) {
        fail(R"(only \\ and \" are escapes here; between single quotes a backslash is itself)");
      }
      value += rest_.front();
      rest_.remove_prefix(1);
    }
    return value;
  }

  // Up to the end of the line, with any comment.
  void skip_blanks() {
    while (take(' ') || take('\t')) continue;
    if (at('#')) rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
  }

  void skip_empty_lines() {
    for (skip_blanks(); take('\n'); skip_blanks()) ++line_;
  }

  [[nodiscard]] bool at(char letter) const { return rest_.starts_with(letter); }

  bool take(char letter) {
    if (!at(letter)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  [[noreturn]] void fail(std::string_view problem) const { text::fail_at(path_, line_, problem); }

  std::string_view path_;
  std::string_view rest_;
  std::size_t line_ = 1;
};

}  // namespace

std::vector<ConfigEntry> read_config(const std::string& path) {
  const std::string contents = text::read_text_file(path);
  return ConfigParser(path, contents).entries();
}

}  // namespace earshot::flags
