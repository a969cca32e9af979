#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "common/geometry/vec2.h"
#include "tests/support/process.h"
#include "tools/cli/ctl/client.h"

namespace earshot::test {

using Words = std::vector<std::string>;

/// A real earshotd that is ready, with a control socket and a log in a folder of its own.
class RunningDaemon {
 public:
  explicit RunningDaemon(const Words& flags, Words environment = {});

  [[nodiscard]] const std::string& id() const { return id_; }
  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] std::string port() const { return address_.substr(address_.rfind(':') + 1); }
  [[nodiscard]] const std::string& control() const { return control_; }
  [[nodiscard]] Process& process() { return process_; }

  [[nodiscard]] ctl::Client connect() const;
  void move(Vec2 position) const;

  /// Where this daemon would draw the other.
  [[nodiscard]] std::optional<Vec2> position_of(const RunningDaemon& other) const;
  [[nodiscard]] Vec2 position() const;

  /// One counter of `stats`.
  [[nodiscard]] double stat(const std::string& name) const;

  /// The sum of one key over the lines of the log.
  [[nodiscard]] double logged(const std::string& name) const;

  // These wait, and are false if patience runs out.
  [[nodiscard]] bool comes_to_see(const RunningDaemon& other, Vec2 position) const;
  [[nodiscard]] bool comes_to_forget(const RunningDaemon& other) const;
  [[nodiscard]] bool comes_to_say(const std::string& text) const;
  [[nodiscard]] bool runs_ticks(int count) const;

 private:
  [[nodiscard]] nlohmann::json ask(const std::string& command) const;

  TempFolder folder_;
  std::string control_;
  Process process_;
  std::string id_;
  std::string address_;
};

/// Runs a daemon that is expected to end by itself.
Outcome run_daemon(Words flags);

[[nodiscard]] std::size_t occurrences(const std::string& text, const std::string& part);

}  // namespace earshot::test
