#pragma once

#include <filesystem>
#include <list>
#include <optional>
#include <string>

#include "tools/launch/hosts/child.h"

namespace earshot::hosts {

/// Programs that each carry one host's stream on their standard input and output.
class Attachments {
 public:
  /// Gives our end of the stream. What the program prints on stderr is added to the file.
  [[nodiscard]] platform::Descriptor attach(const std::string& host, Words command,
                                            const std::filesystem::path& errors);

  struct Ended {
    std::string host;
    std::string last_output;  // Indented.
  };
  [[nodiscard]] std::optional<Ended> find_ended();

  void await_all(Duration longest);
  void kill_all();

 private:
  std::filesystem::path errors_path_;
  platform::Descriptor errors_;
  std::list<std::pair<std::string, Child>> children_;
};

}  // namespace earshot::hosts
