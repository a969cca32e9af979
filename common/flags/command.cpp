#include "common/flags/command.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstdio>
#include <numeric>

#include "common/base/errors.h"
#include "common/flags/config_file.h"
#include "common/flags/program.h"
#include "common/settings/setting_table.h"

namespace earshot::flags {
namespace {

constexpr std::string_view kConfigFlag = "config";

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (letter == b[i - 1] ? 0 : 1);
      diagonal = row[i];
      row[i] = std::min({row[i] + 1, row[i - 1] + 1, replaced});
    }
  }
  return row.back();
}

// " (did you mean ...?)" if one of the named things is a slip of the hand away.
template <typename Named>
std::string suggest(std::string_view typed, const std::vector<Named>& known,
                    std::string_view dashes) {
  const auto distance = [&](const Named& named) { return edit_distance(typed, named.name); };
  const auto best = std::ranges::min_element(known, {}, distance);
  if (best == known.end() || distance(*best) > std::min<std::size_t>(2, typed.size() / 2))
    return "";
  return fmt::format(" (did you mean {}{}?)", dashes, best->name);
}

// A negative number or a lone dash is a value.
bool looks_like_flag(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && word[1] != '.' &&
         std::isdigit(static_cast<unsigned char>(word[1])) == 0;
}

}  // namespace

Command::Command(std::string name, std::string summary)
    : name_(std::move(name)), summary_(std::move(summary)) {}

void Command::flag(std::string name, std::string value_name, std::string help,
                   std::string default_text, Setter set) {
  flags_.push_back({Kind::kSingle, std::move(name), std::move(value_name), std::move(help),
                    std::move(default_text), heading_, std::move(set)});
}

void Command::repeatable(std::string name, std::string value_name, std::string help, Setter add) {
  flag(std::move(name), std::move(value_name), std::move(help), "", std::move(add));
  flags_.back().kind = Kind::kRepeatable;
}

void Command::toggle(std::string name, std::string help, bool& value) {
  Setter set = [&value, name](std::string_view text) {
    if (text != "true" && text != "false") {
      throw InputError(fmt::format("--{}: expected true or false, got \"{}\"", name, text));
    }
    value = text == "true";
  };
  flag(std::move(name), "", std::move(help), "", std::move(set));
  flags_.back().kind = Kind::kToggle;
}

void Command::positional(std::string value_name, std::string help, Setter set, Count count) {
  positionals_.push_back({std::move(value_name), std::move(help), std::move(set), count});
}

void Command::settings(Settings& settings) {
  this->settings(settings, [&settings](std::string_view name, std::string_view text) {
    set_setting(settings, name, text);
  });
}

void Command::settings(const Settings& defaults,
                       const std::function<void(std::string_view, std::string_view)>& set) {
  const std::string before = heading_;
  for (const SettingSpec& spec : setting_table()) {
    heading(spec.scope == SettingSpec::Scope::kWorld ? "Settings of the world"
                                                     : "Settings of a peer");
    flag(std::string(spec.name), std::string(spec.value_name), spec.help, spec.format(defaults),
         [set, name = spec.name](std::string_view text) { set(name, text); });
  }
  heading(before);
}

void Command::config_file() {
  flag(std::string(kConfigFlag), "FILE", "TOML with the flags' names as keys. Flags win", "",
       [](std::string_view) {});
}

void Command::heading(std::string title) { heading_ = std::move(title); }

void Command::example(std::string command_line, std::string purpose) {
  examples_.push_back({std::move(command_line), std::move(purpose)});
}

void Command::subcommand(std::string name, std::string help, std::function<int(const Args&)> run) {
  subcommands_.push_back({std::move(name), std::move(help), std::move(run)});
}

bool Command::parse(const Args& args) const {
  const auto flags_end = std::ranges::find(args, "--");
  for (auto word = args.begin(); word != flags_end; ++word) {
    if (print_if_asked(*word)) return false;
    // As from --log=$UNSET. CLI11 would take the next word for the value.
    if (word->starts_with("--") && word->find('=') == word->size() - 1) {
      throw InputError(
          fmt::format("{} needs a value; see {} --help", word->substr(0, word->size() - 1), name_));
    }
  }
  Words words = split_words(Args(args.begin(), flags_end));
  for (const std::string& word : words.others) {
    if (!looks_like_flag(word)) continue;
    const std::string typed = word.substr(0, word.find('='));
    const std::string name = typed.substr(std::min(typed.find_first_not_of('-'), typed.size()));
    throw InputError(
        fmt::format("unknown flag {}{}; see {} --help", typed, suggest_flag(name, "--"), name_));
  }
  if (flags_end != args.end()) words.others.insert(words.others.end(), flags_end + 1, args.end());

  for (std::size_t i = 0; i < flags_.size(); ++i) {
    Args& values = words.values[i];
    for (const std::string& value : values) {
      const std::string attached = fmt::format("--{}={}", flags_[i].name, value);
      const bool is_next_flag = value.starts_with("--") && std::ranges::count(args, attached) == 0;
      if (value.empty() || is_next_flag) {
        throw InputError(
            fmt::format("--{} needs a value{}; see {} --help", flags_[i].name,
                        is_next_flag ? " (one that starts with -- goes after a =)" : "", name_));
      }
    }
    if (flags_[i].kind != Kind::kRepeatable && values.size() > 1) {
      values.erase(values.begin(), values.end() - 1);
    }
  }
  for (std::size_t i = 0; i < flags_.size(); ++i) {
    if (flags_[i].name == kConfigFlag && !words.values[i].empty()) {
      apply_config(words.values[i].front(), words);
    }
  }
  for (std::size_t i = 0; i < flags_.size(); ++i) {
    for (const std::string& value : words.values[i]) flags_[i].set(value);
  }
  apply_positionals(words.others);
  return true;
}

int Command::dispatch(const Args& args) const {
  if (args.empty()) {
    std::fputs(help().c_str(), stderr);
    return 2;
  }
  if (args[0] == "help")
    return dispatch(args.size() > 1 ? Args{args[1], "--help"} : Args{"--help"});
  if (print_if_asked(args[0])) return 0;
  const auto found = std::ranges::find(subcommands_, args[0], &Subcommand::name);
  if (found == subcommands_.end()) {
    throw InputError(fmt::format("unknown command \"{}\"{}; see {} --help", args[0],
                                 suggest(args[0], subcommands_, ""), name_));
  }
  return found->run(Args(args.begin() + 1, args.end()));
}

bool Command::print_if_asked(std::string_view word) const {
  if (word == "--help" || word == "-h") {
    std::fputs(help().c_str(), stdout);
    return true;
  }
  if (word == "--version") {
    std::puts(fmt::format("{} {}", name_.substr(0, name_.find(' ')), version()).c_str());
    return true;
  }
  return false;
}

std::string Command::suggest_flag(std::string_view name, std::string_view dashes) const {
  return suggest(name, flags_, dashes);
}

void Command::apply_config(const std::string& path, const Words& words) const {
  for (const ConfigEntry& entry : read_config(path)) {
    try {
      const auto flag = std::ranges::find(flags_, entry.key, &Flag::name);
      if (flag == flags_.end() || entry.key == kConfigFlag) {
        throw InputError(
            fmt::format("unknown key \"{}\"{}", entry.key,
                        entry.key == kConfigFlag ? std::string() : suggest_flag(entry.key, "")) +
            (entry.is_in_table
                 ? "; a table's name goes before its keys, so most keys stand above all tables"
                 : ""));
      }
      if (!words.values[static_cast<std::size_t>(flag - flags_.begin())].empty()) continue;
      const std::vector<std::string> values = as_typed(entry, flag->value_name);
      if (flag->kind == Kind::kRepeatable) {
        for (const std::string& value : values) flag->set(value);
        continue;
      }
      // position = [10, 20] means --position 10,20.
      const std::string joined = fmt::to_string(fmt::join(values, ","));
      if (joined.empty()) throw InputError(fmt::format("\"{}\" needs a value", entry.key));
      flag->set(joined);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}:{}: {}", path, entry.line, error.what()));
    }
  }
}

void Command::apply_positionals(const Args& words) const {
  auto word = words.begin();
  for (const auto& [value_name, help, set, count] : positionals_) {
    if (word == words.end() && (count == Count::kOne || count == Count::kOneOrMore)) {
      throw InputError(fmt::format("{} is missing; see {} --help", value_name, name_));
    }
    while (word != words.end()) {
      set(*word++);
      if (count == Count::kOne || count == Count::kOptional) break;
    }
  }
  if (word != words.end()) {
    throw InputError(fmt::format("unexpected argument \"{}\"; see {} --help", *word, name_));
  }
}

}  // namespace earshot::flags
