#include "tests/end_to_end/daemon/running_daemon.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "common/base/numbers.h"
#include "tests/support/paths.h"

namespace earshot::test {
namespace {

using nlohmann::json;

std::string control_of(const Words& flags, const TempFolder& folder) {
  const auto flag = std::ranges::find(flags, "--control");
  return flag == flags.end() ? folder / "control" : *(flag + 1);
}

Words command_line(const Words& flags, const TempFolder& folder) {
  Words all{program("earshotd"), "--control", folder / "control", "--log", folder / "log"};
  all.insert(all.end(), flags.begin(), flags.end());
  return all;
}

Vec2 to_vec2(const json& point) { return {point.at("x"), point.at("y")}; }

}  // namespace

RunningDaemon::RunningDaemon(const Words& flags, Words environment)
    : control_(control_of(flags, folder_)),
      process_(command_line(flags, folder_), std::move(environment)) {
  std::string word;
  if (wait_until([this] { return process_.out().ends_with('\n') || !process_.running(); })) {
    std::istringstream(process_.out()) >> word >> id_ >> address_;
  }
  if (word != "ready") throw std::runtime_error("the daemon did not start: " + process_.err());

  if (control_.ends_with(":0")) {
    const std::string said = process_.err();
    const std::string lead = "control socket at ";
    std::istringstream(said.substr(said.find(lead) + lead.size())) >> control_;
  }
}

ctl::Client RunningDaemon::connect() const {
  return {control::parse_endpoint("--control", control_), kPatience};
}

void RunningDaemon::move(Vec2 position) const {
  const json request = {{"move", {{"position", {{"x", position.x}, {"y", position.y}}}}}};
  const std::string reply = connect().ask(request.dump());
  if (reply != R"({"ok":{}})") throw std::runtime_error(reply);
}

std::optional<Vec2> RunningDaemon::position_of(const RunningDaemon& other) const {
  const json view = ask("view");
  for (const json& peer : view.at("peers")) {
    if (peer.at("peer") == other.id()) return to_vec2(peer.at("position"));
  }
  return std::nullopt;
}

Vec2 RunningDaemon::position() const { return to_vec2(ask("view").at("self").at("position")); }

double RunningDaemon::stat(const std::string& name) const { return ask("stats").at(name); }

double RunningDaemon::logged(const std::string& name) const {
  const std::string log = read_file(folder_ / "log");
  auto lines = split(log, "\n");
  lines.pop_back();
  double sum = 0;
  for (const std::string_view line : lines) sum += json::parse(line).at(name).get<double>();
  return sum;
}

bool RunningDaemon::comes_to_see(const RunningDaemon& other, Vec2 position) const {
  return wait_until([&] {
    const auto seen = position_of(other);
    return seen && distance(*seen, position) < 0.01;
  });
}

bool RunningDaemon::comes_to_forget(const RunningDaemon& other) const {
  return wait_until([&] { return ask("view").dump().find(other.id()) == std::string::npos; });
}

bool RunningDaemon::comes_to_say(const std::string& text) const {
  return wait_until([&] { return occurrences(process_.err(), text) > 0; });
}

bool RunningDaemon::runs_ticks(int count) const {
  const double goal = stat("ticks") + count;
  return wait_until([&] { return stat("ticks") >= goal; });
}

json RunningDaemon::ask(const std::string& command) const {
  return json::parse(connect().ask("{\"" + command + "\":{}}")).at(command);
}

Outcome run_daemon(Words flags) {
  flags.insert(flags.begin(), program("earshotd"));
  return run(std::move(flags));
}

std::size_t occurrences(const std::string& text, const std::string& part) {
  return split(text, part).size() - 1;
}

}  // namespace earshot::test
