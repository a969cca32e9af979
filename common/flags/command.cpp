// The only file that includes CLI11.
#include "common/flags/command.h"

#include <fmt/format.h>

// clang-format off
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
// clang-format on

#include <algorithm>
#include <cstdio>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/config_file.h"
#include "common/flags/program.h"
#include "common/flags/repeated_values.h"
#include "common/text/text_file.h"

namespace earshot::flags {
namespace {

using Text = std::string_view;

constexpr std::size_t kPageWidth = 100;
constexpr std::size_t kFlagColumn = 28;
constexpr std::size_t kCommandColumn = 14;

// CLI11 2.1 indents the lines of a description, but does not break them.
std::string wrap(Text words, std::size_t column) {
  std::string lines(words);
  const std::size_t width = kPageWidth - column;
  for (std::size_t start = 0; lines.size() - start > width; ++start) {
    const std::size_t space = lines.rfind(' ', start + width);
    if (space == Text::npos || space < start) break;
    lines[start = space] = '\n';
  }
  return lines;
}

// The last word comes first. For "--log=", as from --log=$UNSET, CLI11 would take the next word,
// and with a short flag -h, it would take "-hosts" for that.
Args for_cli11(const Args& args) {
  Args words;
  bool are_flags = true;
  for (const std::string& word : args) {
    are_flags = are_flags && word != "--";
    if (are_flags && word.starts_with("--") && word.find('=') == word.size() - 1) {
      words.insert(words.end(), {word.substr(0, word.size() - 1), ""});
    } else {
      words.push_back(are_flags && word == "-h" ? "--help" : word);
    }
  }
  std::ranges::reverse(words);
  return words;
}

struct Binding {
  void set_all(const Args& values) const {
    std::ranges::for_each(
        settle_repeats(option->get_name(), option->get_type_name(), repeats, values), set);
  }

  void apply() const {
    if (option->count() > 0 || !configured) return set_all(option->results());
    try {
      set_all(as_typed(*configured, option->get_type_name(), repeats));
    } catch (const InputError& error) {
      text::fail_at(configured->file, configured->line, error.what());
    }
  }

  const CLI::Option* option = nullptr;
  Repeats repeats = Repeats::kLaterWins;
  Setter set;
  std::optional<ConfigEntry> configured;
};

}  // namespace

struct Command::Parser {
  Parser(const std::string& name, Text summary) : app(wrap(summary, 0), name) {}

  [[noreturn]] void fail(Text problem) const {
    throw InputError(fmt::format("{}; see {} --help", problem, app.get_name()));
  }

  // False if it printed --help or --version.
  bool read(const Args& args) {
    try {
      app.parse(for_cli11(args));
    } catch (const CLI::Success& request) {
      app.exit(request);
      return false;
    } catch (const CLI::ParseError& error) {
      // The first mistake causes the others, and CLI11 would name those.
      check_values(args);
      for (const std::string& word : app.remaining()) {
        if (word != "--") fail("unexpected argument " + text::excerpt(word));
      }
      fail(error.what());
    }
    check_values(args);
    return true;
  }

  // CLI11 takes any word for a value, even the next flag.
  void check_values(const Args& args) const {
    for (const Binding& binding : bindings) {
      if (binding.option->get_positional()) continue;
      const std::string name = binding.option->get_name();
      for (const std::string& value : binding.option->results()) {
        if (value.empty() && binding.repeats != Repeats::kEachCounts) fail(name + " needs a value");
        if (value.starts_with("--") &&
            std::ranges::count(args, fmt::format("{}={}", name, value)) == 0)
          fail(name + " needs a value (one that starts with -- goes after a =)");
      }
    }
  }

  void take_config(std::vector<ConfigEntry> entries) {
    for (ConfigEntry& entry : entries) {
      const auto binding =
          std::ranges::find(bindings, app.get_option_no_throw("--" + entry.key), &Binding::option);
      if (binding == bindings.end() || entry.key == "config" || entry.key == "experiment")
        refuse_key(entry);
      binding->configured = std::move(entry);
    }
  }

  CLI::App app;
  std::vector<Binding> bindings;
  std::function<int(const Args&)> chosen_subcommand;
};

Command::Command(const std::string& name, Text summary)
    : parser_(std::make_unique<Parser>(name, summary)) {
  CLI::App& app = parser_->app;
  app.get_formatter()->column_width(kFlagColumn);
  app.get_formatter()->label("OPTIONS", "FLAGS");
  app.get_formatter()->label("Positionals", "Arguments");
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.option_defaults()->group("Flags")->take_all();
  app.set_help_flag("--help", "Print this page, as -h does");
  app.set_version_flag("--version", fmt::format("{} {}", split(name, " ").front(), version()),
                       "Print the version");
}

Command::~Command() = default;

void Command::flag(Text name, Text value_name, Text help, Text default_text, Setter set,
                   Repeats repeats) {
  std::string description(help);
  if (!default_text.empty()) description += fmt::format(" [default: {}]", default_text);
  CLI::Option* option = parser_->app.add_option(fmt::format("--{}", name));
  option->type_name(std::string(value_name))->description(wrap(description, kFlagColumn));
  parser_->bindings.push_back({option, repeats, std::move(set)});
}

void Command::repeatable(Text name, Text value_name, Text help, Setter add) {
  flag(name, value_name, help, "", std::move(add), Repeats::kEachCounts);
}

void Command::toggle(Text name, Text help, bool& value) {
  toggle(name, help, [&value](Text text) { value = text == "true"; });
}

void Command::toggle(Text name, Text help, Setter set) {
  CLI::Option* option = parser_->app.add_flag(fmt::format("--{}", name));
  option->description(wrap(help, kFlagColumn));
  const auto checked = [set = std::move(set), option](Text text) {
    if (text != "true" && text != "false") {
      throw InputError(
          fmt::format("{}: expected true or false, got \"{}\"", option->get_name(), text));
    }
    set(text);
  };
  parser_->bindings.push_back({option, Repeats::kLaterWins, checked});
}

void Command::positional(Text value_name, Text help, Setter set, Count count) {
  CLI::Option* option = parser_->app.add_option(std::string(value_name));
  option->description(wrap(help, kFlagColumn))->required(count != Count::kOptional);
  // By a least count that take_all() does not enforce. CLI11's own lists would split "[1,2]".
  constexpr int kAllWords = 1 << 24;
  if (count == Count::kOneOrMore) option->expected(kAllWords, -1);
  parser_->bindings.push_back({option, Repeats::kEachCounts, std::move(set)});
}

void Command::settings(Settings& settings, std::initializer_list<Text> names) {
  for (const Text name : names) {
    const SettingSpec& spec = *std::ranges::find(setting_table(), name, &SettingSpec::name);
    flag(
        name, spec.value_name, spec.help, spec.format(settings),
        [&settings, &spec](Text text) { set_setting(settings, spec.name, text); }, spec.repeats);
  }
}

void Command::settings(Settings& settings) {
  this->settings(settings,
                 [&settings](Text name, Text text) { set_setting(settings, name, text); });
}

void Command::settings(const Settings& defaults, const NamedSetter& set) {
  const std::string before = parser_->app.option_defaults()->get_group();
  for (const SettingSpec& spec : setting_table()) {
    heading(spec.scope == SettingSpec::Scope::kWorld ? "Settings of the world"
                                                     : "Settings of a peer");
    flag(
        spec.name, spec.value_name, spec.help, spec.format(defaults),
        [set, &spec](Text text) { set(spec.name, text); }, spec.repeats);
  }
  heading(before);
}

void Command::config_file() {
  flag(
      "config", "FILE", "TOML with the flags' names as keys. Flags win, and so does a later file",
      "", [](Text) {}, Repeats::kListsJoin);
}

void Command::heading(Text title) { parser_->app.option_defaults()->group(std::string(title)); }

void Command::example(Text command_line, Text purpose) {
  std::string footer = parser_->app.get_footer();
  if (footer.empty()) footer = "Examples:";
  if (!purpose.empty()) footer += fmt::format("\n  # {}", purpose);
  parser_->app.footer(fmt::format("{}\n  {}", footer, command_line));
}

void Command::subcommand(const std::string& name, Text help, std::function<int(const Args&)> run) {
  parser_->app.require_subcommand(1)->get_formatter()->column_width(kCommandColumn);
  parser_->app.add_subcommand(name, wrap(help, kCommandColumn))
      ->group("Commands (each has its own --help)")
      ->callback([this, run = std::move(run)] { parser_->chosen_subcommand = run; });
}

bool Command::parse(const Args& args) {
  if (!parser_->read(args)) return false;
  if (const CLI::Option* experiment = parser_->app.get_option_no_throw("--experiment")) {
    for (const std::string& path : experiment->results())
      parser_->take_config(read_experiment_file(path).entries);
  }
  if (const CLI::Option* config = parser_->app.get_option_no_throw("--config")) {
    for (const std::string& path : config->results()) parser_->take_config(read_config(path));
  }
  // Not as CLI11's callbacks, which would run before --help and know no config file's lines.
  for (const Binding& binding : parser_->bindings) binding.apply();
  return true;
}

int Command::dispatch(const Args& args) {
  if (args.empty()) {
    std::fputs(parser_->app.help().c_str(), stderr);
    return 2;
  }
  if (args[0] == "help")
    return dispatch(args.size() > 1 ? Args{args[1], "--help"} : Args{"--help"});
  // The other words are for the subcommand's own parser, so that no other's is ever built.
  if (!parser_->read({args[0]})) return 0;
  return parser_->chosen_subcommand(Args(args.begin() + 1, args.end()));
}

}  // namespace earshot::flags
