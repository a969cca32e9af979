#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings/setting_table.h"

namespace earshot::flags {

/// The words after the command's name.
using Args = std::vector<std::string>;

/// Takes a value as it was typed. Throws InputError, naming the flag, if it is bad.
using Setter = std::function<void(std::string_view text)>;

/// The same, for any of several flags.
using NamedSetter = std::function<void(std::string_view name, std::string_view text)>;

/// A CLI::App, behind a header that is quick to compile and to lint. Names are given without
/// dashes.
///
///     Command command("earshot map", "Bakes and draws maps.");
///     command.flag("out", "FILE", "Where to write", "", store(out));
///     if (!command.parse(args)) return 0;
class Command {
 public:
  enum class Count : std::uint8_t { kOne, kOptional, kOneOrMore };

  Command(const std::string& name, std::string_view summary);
  ~Command();

  /// The default is only shown in --help, unless it is empty.
  void flag(std::string_view name, std::string_view value_name, std::string_view help,
            std::string_view default_text, Setter set, Repeats repeats = Repeats::kLaterWins);

  /// Calls `add` for each value, in order. It alone of all setters may get an empty one.
  void repeatable(std::string_view name, std::string_view value_name, std::string_view help,
                  Setter add);

  /// A switch: it takes no value on the command line, and true or false in a config file.
  void toggle(std::string_view name, std::string_view help, bool& value);

  /// The same, for a setter that gets "true" or "false".
  void toggle(std::string_view name, std::string_view help, Setter set);

  /// Only the last positional may have another count than one.
  void positional(std::string_view value_name, std::string_view help, Setter set,
                  Count count = Count::kOne);

  /// These flags of setting_table(). The present values are shown as defaults.
  void settings(Settings& settings, std::initializer_list<std::string_view> names);

  /// All of them, under headings.
  void settings(Settings& settings);

  /// The same, but hands over the text, for a command that takes lists of values.
  void settings(const Settings& defaults, const NamedSetter& set);

  /// Adds --config FILE: TOML with the flags' names as keys. Flags win over it. If the command
  /// has a flag --experiment, the keys of that file count likewise, and lose to both.
  void config_file();

  /// The flags declared from now on stand under this heading in --help.
  void heading(std::string_view title);

  /// A whole command line for --help, and what it does.
  void example(std::string_view command_line, std::string_view purpose = "");

  /// `run` gets the words after the subcommand's name, and returns the exit status.
  void subcommand(const std::string& name, std::string_view help,
                  std::function<int(const Args&)> run);

  /// Calls the setters, in the order of their declaration. False if it printed --help or --version
  /// instead. Throws InputError.
  [[nodiscard]] bool parse(const Args& args);

  /// In place of parse(), for a command that has only subcommands. Returns the exit status.
  [[nodiscard]] int dispatch(const Args& args);

 private:
  struct Parser;
  std::unique_ptr<Parser> parser_;
};

/// A setter that keeps the text.
[[nodiscard]] inline Setter store(std::string& target) {
  return [&target](std::string_view text) { target = text; };
}

}  // namespace earshot::flags
