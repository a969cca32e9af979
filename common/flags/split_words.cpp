// The only file that includes CLI11, which is slow to compile.
#include <fmt/core.h>

// clang-format off
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
// clang-format on

#include "common/base/errors.h"
#include "common/flags/command.h"

namespace earshot::flags {

Command::Words Command::split_words(const Args& args) const {
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  app.allow_windows_style_options(false);
  std::vector<const CLI::Option*> options;
  for (const Flag& flag : flags_) {
    CLI::Option* option = flag.kind == Kind::kToggle ? app.add_flag("--" + flag.name)
                                                     : app.add_option("--" + flag.name);
    options.push_back(option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll));
  }
  try {
    app.parse(Args(args.rbegin(), args.rend()));
  } catch (const CLI::ArgumentMismatch&) {
    throw InputError(fmt::format("{} needs a value; see {} --help", args.back(), name_));
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see {} --help", error.what(), name_));
  }

  Words words{.others = app.remaining()};
  for (const CLI::Option* option : options) words.values.push_back(option->results());
  return words;
}

}  // namespace earshot::flags
