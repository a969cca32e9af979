#include "tools/cli/ctl/ctl.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/values.h"
#include "common/text/text_file.h"
#include "peer/api/control/output.h"
#include "tools/cli/ctl/client.h"

namespace earshot::ctl {
namespace {

constexpr const char* kCommands =
    "view, stats, clock, subscribe, move X,Y, setAoi R, setState TEXT, say TEXT, openDoor NAME, "
    "closeDoor NAME, block PEER, unblock PEER, joinGroup NAME [SECRET], leaveGroup NAME, "
    "setShared KEY TEXT, spawn X,Y [TEXT], moveEntity ID X,Y, setEntityState ID TEXT, despawn ID, "
    "give ID PEER, createObject X,Y [TEXT], changeObject ID VERSION TEXT, "
    "moveObject ID VERSION X,Y, deleteObject ID [VERSION] or a whole request in JSON";

struct Modifiers {
  bool teleport = false;
  bool reliable = false;
  bool locked = false;
  bool persistent = false;
  std::string to;
  std::string group;
  std::optional<double> radius;
  std::optional<double> ttl;
};

void set_position(control::Vector& out, std::string_view verb, std::string_view text) {
  const Vec2 position = flags::parse_position(verb, text);
  out.set_x(position.x);
  out.set_y(position.y);
}

void require_arguments(const flags::Args& words, std::size_t least, std::size_t most,
                       std::string_view example) {
  if (words.size() > least && words.size() <= most + 1) return;
  throw InputError(fmt::format("{0} takes arguments as in: {0} {1}", trim(words.front()), example));
}

void fill_game_request(control::Request& request, std::string_view verb, const flags::Args& words) {
  if (verb == "joinGroup") {
    require_arguments(words, 1, 2, "red");
    request.mutable_join_group()->set_group(words[1]);
    if (words.size() > 2) request.mutable_join_group()->set_secret(words[2]);
  } else if (verb == "leaveGroup") {
    require_arguments(words, 1, 1, "red");
    request.mutable_leave_group()->set_group(words[1]);
  } else if (verb == "setShared") {
    require_arguments(words, 2, 2, "round 3");
    request.mutable_set_shared()->set_key(words[1]);
    request.mutable_set_shared()->set_data(words[2]);
  } else if (verb == "spawn") {
    require_arguments(words, 1, 2, "12.5,40 dog");
    set_position(*request.mutable_spawn()->mutable_position(), verb, words[1]);
    if (words.size() > 2) request.mutable_spawn()->set_state(words[2]);
  } else if (verb == "moveEntity") {
    require_arguments(words, 2, 2, "26acc56600000001 12.5,40");
    request.mutable_move_entity()->set_id(words[1]);
    set_position(*request.mutable_move_entity()->mutable_position(), verb, words[2]);
  } else if (verb == "setEntityState") {
    require_arguments(words, 2, 2, "26acc56600000001 'wet dog'");
    request.mutable_set_entity_state()->set_id(words[1]);
    request.mutable_set_entity_state()->set_data(words[2]);
  } else if (verb == "despawn") {
    require_arguments(words, 1, 1, "26acc56600000001");
    request.mutable_despawn()->set_id(words[1]);
  } else if (verb == "give") {
    require_arguments(words, 2, 2, "26acc56600000001 7b01e5a93c44d2f0");
    request.mutable_give()->set_id(words[1]);
    request.mutable_give()->set_to(words[2]);
  }
}

void fill_object_request(control::Request& request, std::string_view verb,
                         const flags::Args& words) {
  const auto name_object = [&](control::ObjectChange* change) {
    const auto number = [&](std::string_view what, std::string_view word) {
      return static_cast<std::uint32_t>(parse_integer_flag(what, word, 1, UINT32_MAX));
    };
    change->set_id(number("ID", words[1]));
    if (words.size() > 2) change->set_version(number("VERSION", words[2]));
    return change;
  };
  if (verb == "createObject") {
    require_arguments(words, 1, 2, "12.5,40 sword");
    set_position(*request.mutable_create_object()->mutable_position(), verb, words[1]);
    if (words.size() > 2) request.mutable_create_object()->set_data(words[2]);
  } else if (verb == "changeObject") {
    require_arguments(words, 3, 3, "7 1 'rusty sword'");
    name_object(request.mutable_change_object())->set_data(words[3]);
  } else if (verb == "moveObject") {
    require_arguments(words, 3, 3, "7 1 12.5,40");
    set_position(*name_object(request.mutable_change_object())->mutable_position(), verb, words[3]);
  } else if (verb == "deleteObject") {
    require_arguments(words, 1, 2, "7");
    name_object(request.mutable_delete_object());
  }
}

std::string make_request(const flags::Args& words, const Modifiers& modifiers) {
  const std::string_view verb = trim(words.front());
  const auto argument = [&](std::string_view example) -> const std::string& {
    if (words.size() == 2) return words[1];
    throw InputError(fmt::format("{0} takes one argument, as in: {0} {1}", verb, example));
  };
  if (modifiers.teleport && verb != "move" && verb != "moveEntity")
    throw InputError("--teleport goes with move X,Y or moveEntity");
  if (modifiers.persistent && verb != "spawn") throw InputError("--persistent goes with spawn X,Y");
  if (!modifiers.group.empty() && verb != "say") throw InputError("--group goes with say TEXT");
  if (modifiers.locked && verb != "createObject")
    throw InputError("--locked goes with createObject X,Y");
  if ((modifiers.reliable || !modifiers.to.empty() || modifiers.radius || modifiers.ttl) &&
      verb != "say") {
    throw InputError("--reliable, --to, --radius and --ttl go with say TEXT");
  }
  control::Request request;
  if (verb == "move") {
    set_position(*request.mutable_move()->mutable_position(), verb, argument("12.5,40"));
    request.mutable_move()->set_teleport(modifiers.teleport);
  } else if (verb == "setAoi") {
    request.mutable_set_aoi()->set_radius(parse_number_flag("setAoi", argument("100"), 0.001, 1e9));
  } else if (verb == "openDoor" || verb == "closeDoor") {
    request.mutable_set_door()->set_door(argument("gate"));
    request.mutable_set_door()->set_open(verb == "openDoor");
  } else if (verb == "block" || verb == "unblock") {
    (verb == "block" ? request.mutable_block() : request.mutable_unblock())
        ->set_peer(argument("26acc5664ede4d50"));
  } else if (verb == "setState") {
    request.mutable_set_state()->set_data(argument("'red hat'"));
  } else if (verb == "say") {
    request.mutable_say()->set_data(argument("'hello there'"));
    request.mutable_say()->set_reliable(modifiers.reliable);
    request.mutable_say()->set_to(modifiers.to);
    if (!modifiers.group.empty()) request.mutable_say()->set_group(modifiers.group);
    if (modifiers.radius) request.mutable_say()->set_radius(*modifiers.radius);
    if (modifiers.ttl) request.mutable_say()->set_ttl(*modifiers.ttl);
  } else {
    fill_object_request(request, verb, words);
    fill_game_request(request, verb, words);
    if (modifiers.persistent) request.mutable_spawn()->set_persistent(true);
    if (modifiers.teleport) request.mutable_move_entity()->set_teleport(true);
    if (modifiers.locked) request.mutable_create_object()->set_locked(true);
  }
  if (request.command_case() != control::Request::COMMAND_NOT_SET) return control::print(request);

  const bool is_json = verb.starts_with('{');
  if (!is_json && verb != "view" && verb != "stats" && verb != "clock" && verb != "subscribe") {
    throw InputError(
        fmt::format("unknown command {}; expected {}", text::excerpt(verb), kCommands));
  }
  if (words.size() > 1) {
    throw InputError(fmt::format("unexpected argument {}{}", text::excerpt(words[1]),
                                 is_json ? "; put the JSON in single quotes" : ""));
  }
  if (!is_json) return fmt::format(R"({{"{}":{{}}}})", verb);
  std::string line(verb);
  std::ranges::replace(line, '\n', ' ');
  return line;
}

void print_events(Client& client, bool pretty) {
  client.wait_without_limit();
  std::fflush(stdout);
  while (const auto line = client.read_line()) {
    fmt::print("{}\n", pretty ? nlohmann::ordered_json::parse(*line).dump(2) : *line);
    std::fflush(stdout);
  }
}

}  // namespace

int run_ctl(const flags::Args& args) {
  control::Endpoint endpoint;
  flags::Args words;
  Modifiers modifiers;
  bool pretty = false;
  double timeout = 10;

  flags::Command command("earshot ctl",
                         "Sends one command to a daemon and prints the reply, a line of JSON. If "
                         "the daemon rejects the command, the exit status is 2.");
  command.positional("PATH", "What the daemon was given as --control", [&](std::string_view text) {
    endpoint = control::parse_endpoint("PATH", text);
  });
  command.positional(
      "COMMAND", kCommands, [&](std::string_view word) { words.emplace_back(word); },
      flags::Command::Count::kOneOrMore);
  command.toggle("teleport", "With move: the avatar did not pass the points in between",
                 modifiers.teleport);
  command.toggle("reliable", "With say: the message arrives once and in order", modifiers.reliable);
  command.flag("to", "PEER", "With say: the one peer to send it to", "", flags::store(modifiers.to),
               Repeats::kRefused);
  command.flag("group", "NAME", "With say: the group to send it to", "",
               flags::store(modifiers.group), Repeats::kRefused);
  command.flag("radius", "R", "With say: only to those who are so close", "",
               [&](std::string_view text) {
                 modifiers.radius = parse_number_flag("--radius", text, 0, 1e9);
               });
  command.flag("ttl", "SECONDS", "With say: dropped after so long", "", [&](std::string_view text) {
    modifiers.ttl = parse_number_flag("--ttl", text, 0.001, 3600);
  });
  command.toggle("locked", "With createObject: only this player or an admin may change it",
                 modifiers.locked);
  command.toggle("persistent", "With spawn: another peer adopts it when this one is gone",
                 modifiers.persistent);
  command.toggle("pretty", "Indent the reply", pretty);
  command.flag(
      "timeout", "SECONDS", "How long to wait for the daemon (0.01 to 3600)", "10",
      [&](std::string_view text) { timeout = parse_number_flag("--timeout", text, 0.01, 3600); });
  command.example("earshot ctl a.sock view --pretty", "The avatars in sight, and the links");
  command.example("earshot ctl a.sock move 12.5,40", "Put the avatar there");
  command.example("earshot ctl a.sock say hello --reliable", "To all who can see the avatar");
  command.example("earshot ctl a.sock subscribe",
                  "Print events until the daemon or Ctrl-C ends it");
  command.example(R"(earshot ctl 127.0.0.1:7100 '{"id":1,"stats":{}}')", "Any request");
  if (!command.parse(args)) return 0;

  const std::string request = make_request(words, modifiers);
  Client client(endpoint, from_seconds(timeout));
  const std::string line = client.ask(request);
  const auto reply = nlohmann::ordered_json::parse(line, nullptr, false);
  if (!reply.is_object()) {
    throw std::runtime_error(fmt::format("{} is not a control socket of earshotd: it said {}",
                                         endpoint.text, text::excerpt(line)));
  }
  fmt::print("{}\n", pretty ? reply.dump(2) : line);
  if (reply.contains("error")) throw InputError(reply["error"].value("message", line));
  if (nlohmann::json::parse(request, nullptr, false).contains("subscribe"))
    print_events(client, pretty);
  return 0;
}

}  // namespace earshot::ctl
