#pragma once

#include <gmock/gmock.h>
#include <sys/types.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "proto/log.pb.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tools/analysis/run/log_reader.h"

namespace earshot {

/// Runs `earshot swarm` into a folder of its own, and reads what it left.
class Swarm : public testing::Test {
 protected:
  using Words = std::vector<std::string>;

  /// `before` is a command that runs the rest of the line.
  [[nodiscard]] Words command(const Words& flags, Words before = {}) const {
    before.insert(before.end(), {test::program("earshot"), "swarm", "--seed", "1", "--out", out});
    before.insert(before.end(), flags.begin(), flags.end());
    return before;
  }

  /// Expects success, and gives the summary.
  nlohmann::json run_to_end(const Words& flags, const Words& before = {}) {
    outcome = test::run(command(flags, before));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return summary();
  }

  [[nodiscard]] nlohmann::json summary() const {
    return nlohmann::json::parse(test::read_file(out + "/summary.json"));
  }

  /// One figure of each second.
  [[nodiscard]] std::vector<nlohmann::json> each_second(const std::string& key) const {
    std::vector<nlohmann::json> values;
    std::ifstream file(out + "/seconds.jsonl");
    for (std::string line; std::getline(file, line);) {
      values.push_back(nlohmann::json::parse(line).at(key));
    }
    return values;
  }

  /// Each peer's lines. A damaged one fails the test.
  [[nodiscard]] std::vector<std::vector<log::Line>> logs() const {
    std::vector<std::vector<log::Line>> all;
    for (const auto& file : std::filesystem::directory_iterator(out + "/peers")) {
      std::vector<log::Line>& lines = all.emplace_back();
      run::LogReader(file.path(), [](const std::string& warning) {
        ADD_FAILURE() << warning;
      }).finish([&](log::Line&& line) { lines.push_back(std::move(line)); });
    }
    return all;
  }

  /// The live processes that log into this test's folder.
  [[nodiscard]] std::vector<pid_t> daemons() const {
    std::vector<pid_t> found;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
      std::string words;
      std::getline(std::ifstream(entry.path() / "cmdline"), words, '\n');
      if (words.find("--log=" + out + "/") == std::string::npos) continue;
      found.push_back(std::stoi(entry.path().filename()));
    }
    return found;
  }

  [[nodiscard]] static bool shows(const test::Process& swarm, const std::string& text) {
    return test::wait_until([&] { return swarm.err().find(text) != std::string::npos; });
  }

  test::TempFolder temp;
  std::string out = temp / "run";
  test::Outcome outcome;
};

}  // namespace earshot
