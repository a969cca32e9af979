#include "tools/ctl/ctl.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/values.h"
#include "common/text/text_file.h"
#include "tools/ctl/client.h"

namespace earshot::ctl {
namespace {

std::string make_request(const flags::Args& words, bool teleport) {
  const std::string_view verb = trim(words.front());
  if (verb == "move") {
    if (words.size() != 2) throw InputError("move takes one position, as in: move 12.5,40");
    const Vec2 to = flags::parse_position("move", words[1]);
    return fmt::format(R"({{"move":{{"position":{{"x":{},"y":{}}},"teleport":{}}}}})", to.x, to.y,
                       teleport);
  }
  const bool is_json = verb.starts_with('{');
  if (!is_json && verb != "view" && verb != "stats") {
    throw InputError(
        fmt::format("unknown command {}; expected view, stats, move X,Y or a JSON request",
                    text::excerpt(verb)));
  }
  if (words.size() > 1) {
    throw InputError(fmt::format("unexpected argument {}{}", text::excerpt(words[1]),
                                 is_json ? "; put the JSON in single quotes" : ""));
  }
  if (teleport) throw InputError("--teleport goes with move X,Y");
  if (!is_json) return fmt::format(R"({{"{}":{{}}}})", verb);
  std::string line(verb);
  std::ranges::replace(line, '\n', ' ');
  return line;
}

}  // namespace

int run_ctl(const flags::Args& args) {
  control::Endpoint endpoint;
  flags::Args words;
  bool teleport = false;
  bool pretty = false;
  double timeout = 10;

  flags::Command command("earshot ctl",
                         "Sends one command to a daemon and prints the reply, a line of JSON. If "
                         "the daemon rejects the command, the exit status is 2.");
  command.positional("PATH", "What the daemon was given as --control", [&](std::string_view text) {
    endpoint = control::parse_endpoint("PATH", text);
  });
  command.positional(
      "COMMAND", "view, stats, move X,Y or a whole request in JSON",
      [&](std::string_view word) { words.emplace_back(word); }, flags::Command::Count::kOneOrMore);
  command.toggle("teleport", "With move: the avatar did not pass the points in between", teleport);
  command.toggle("pretty", "Indent the reply", pretty);
  command.flag(
      "timeout", "SECONDS", "How long to wait for the daemon (0.01 to 3600)", "10",
      [&](std::string_view text) { timeout = parse_number_flag("--timeout", text, 0.01, 3600); });
  command.example("earshot ctl a.sock view --pretty", "The avatars in sight, and the links");
  command.example("earshot ctl a.sock move 12.5,40", "Put the avatar there");
  command.example(R"(earshot ctl 127.0.0.1:7100 '{"id":1,"stats":{}}')", "Any request");
  if (!command.parse(args)) return 0;

  const std::string request = make_request(words, teleport);
  const std::string line = Client(endpoint, from_seconds(timeout)).ask(request);
  const auto reply = nlohmann::ordered_json::parse(line, nullptr, false);
  if (!reply.is_object()) {
    throw std::runtime_error(fmt::format("{} is not a control socket of earshotd: it said {}",
                                         endpoint.text, text::excerpt(line)));
  }
  fmt::print("{}\n", pretty ? reply.dump(2) : line);
  if (reply.contains("error")) throw InputError(reply["error"].value("message", line));
  return 0;
}

}  // namespace earshot::ctl
