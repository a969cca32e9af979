#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/numbers.h"
#include "common/flags/command.h"

namespace earshot::flags {
namespace {

constexpr std::size_t kPageWidth = 100;
constexpr std::size_t kFlagColumn = 28;
constexpr std::size_t kCommandColumn = 14;

// The term, then the text wrapped in a column of its own.
std::string row(std::string_view term, std::string_view text, std::size_t column) {
  std::string done;
  std::string line(term);
  if (column > 0 && line.size() + 2 > column) done = std::exchange(line, "") + '\n';
  line.resize(column, ' ');
  for (const std::string_view word : split(text, " ")) {
    if (line.size() > column && line.size() + 1 + word.size() > kPageWidth) {
      done += std::exchange(line, std::string(column, ' ')) + '\n';
    }
    if (line.size() > column) line += ' ';
    line += word;
  }
  return done + line + '\n';
}

std::string usage_of(const std::string& value_name, Command::Count count) {
  using enum Command::Count;
  const std::string text = value_name + (count == kOneOrMore || count == kAny ? "..." : "");
  return count == kOptional || count == kAny ? "[" + text + "]" : text;
}

}  // namespace

std::string Command::help() const {
  std::string page = "Usage: " + name_;
  if (!subcommands_.empty()) page += " COMMAND ...";
  if (!flags_.empty()) page += " [FLAGS]";
  for (const Positional& each : positionals_) page += " " + usage_of(each.value_name, each.count);
  page += "\n\n";
  for (const std::string_view paragraph : split(summary_, "\n")) page += row("", paragraph, 0);

  if (!subcommands_.empty()) page += "\nCommands (each has its own --help):\n";
  for (const Subcommand& each : subcommands_) {
    page += row("  " + each.name, each.help, kCommandColumn);
  }
  if (!positionals_.empty()) page += "\nArguments:\n";
  for (const Positional& each : positionals_) {
    page += row("  " + each.value_name, each.help, kFlagColumn);
  }

  std::vector<std::string> headings;
  for (const Flag& each : flags_) {
    if (std::ranges::count(headings, each.heading) == 0) headings.push_back(each.heading);
  }
  for (const std::string& title : headings) {
    page += fmt::format("\n{}:\n", title);
    for (const Flag& each : flags_) {
      if (each.heading != title) continue;
      std::string text = each.help;
      if (!each.default_text.empty()) text += fmt::format(" [default: {}]", each.default_text);
      page += row(fmt::format("  --{} {}", each.name, each.value_name), text, kFlagColumn);
    }
  }
  page += "\n" + row("  -h, --help", "Print this page", kFlagColumn);
  page += row("  --version", "Print the version", kFlagColumn);

  if (!examples_.empty()) page += "\nExamples:\n";
  for (const Example& each : examples_) {
    if (!each.purpose.empty()) page += fmt::format("  # {}\n", each.purpose);
    page += fmt::format("  {}\n", each.command_line);
  }
  return page;
}

}  // namespace earshot::flags
