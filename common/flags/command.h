#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings/settings.h"

namespace earshot::flags {

/// The words after the command's name.
using Args = std::vector<std::string>;

/// Takes a value as it was typed. Throws InputError, naming the flag, if it is bad.
using Setter = std::function<void(std::string_view text)>;

/// The flags of one command, and its --help and --version. Names are given without dashes.
///
///     Command command("earshot map", "Bakes and draws maps.");
///     command.flag("out", "FILE", "Where to write", "", store(out));
///     if (!command.parse(args)) return 0;
class Command {
 public:
  enum class Count : std::uint8_t { kOne, kOptional, kOneOrMore, kAny };

  Command(std::string name, std::string summary);

  /// Given twice, the last value wins. The default is only shown in --help, unless it is empty.
  void flag(std::string name, std::string value_name, std::string help, std::string default_text,
            Setter set);

  /// Calls `add` for each value, in order.
  void repeatable(std::string name, std::string value_name, std::string help, Setter add);

  /// A switch: it takes no value on the command line, and true or false in a config file.
  void toggle(std::string name, std::string help, bool& value);

  /// Only the last positional may have another count than one.
  void positional(std::string value_name, std::string help, Setter set, Count count = Count::kOne);

  /// Every flag of setting_table(), under a heading. The present values are shown as defaults.
  void settings(Settings& settings);

  /// The same, but hands over the text, for a command that takes lists of values.
  void settings(const Settings& defaults,
                const std::function<void(std::string_view name, std::string_view text)>& set);

  /// Adds --config FILE: TOML with the flags' names as keys. Flags win over it.
  void config_file();

  /// The flags declared from now on stand under this heading in --help.
  void heading(std::string title);

  /// A whole command line for --help, and what it does.
  void example(std::string command_line, std::string purpose = "");

  /// `run` gets the words after the subcommand's name, and returns the exit status.
  void subcommand(std::string name, std::string help, std::function<int(const Args&)> run);

  /// Calls the setters, in the order of their declaration. False if it printed --help or --version
  /// instead. Throws InputError.
  [[nodiscard]] bool parse(const Args& args) const;

  /// In place of parse(), for a command that has only subcommands. Returns the exit status.
  [[nodiscard]] int dispatch(const Args& args) const;

  [[nodiscard]] std::string help() const;

 private:
  enum class Kind : std::uint8_t { kSingle, kRepeatable, kToggle };
  struct Flag {
    Kind kind;
    std::string name, value_name, help, default_text, heading;
    Setter set;
  };
  struct Positional {
    std::string value_name, help;
    Setter set;
    Count count;
  };
  struct Subcommand {
    std::string name, help;
    std::function<int(const Args&)> run;
  };
  struct Example {
    std::string command_line, purpose;
  };
  /// What was typed: the values of each flag, by its index, and the other words.
  struct Words {
    std::vector<Args> values;
    Args others;
  };

  [[nodiscard]] Words split_words(const Args& args) const;
  [[nodiscard]] bool print_if_asked(std::string_view word) const;
  [[nodiscard]] std::string suggest_flag(std::string_view name, std::string_view dashes) const;
  void apply_config(const std::string& path, const Words& words) const;
  void apply_positionals(const Args& words) const;

  std::string name_;
  std::string summary_;
  std::string heading_ = "Flags";
  std::vector<Flag> flags_;
  std::vector<Positional> positionals_;
  std::vector<Subcommand> subcommands_;
  std::vector<Example> examples_;
};

/// A setter that keeps the text.
[[nodiscard]] inline Setter store(std::string& target) {
  return [&target](std::string_view text) { target = text; };
}

}  // namespace earshot::flags
