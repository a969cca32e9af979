#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "peer/io/host_port.h"

namespace earshot::watch {

enum class Pages : std::uint8_t { kAll, kMetrics };

/// Serves the viewer and /metrics for a run's folder, on threads of its own. It only reads.
class Server {
 public:
  /// Takes the port. Throws InputError or std::runtime_error, naming the flag.
  Server(std::string_view flag, const io::HostPort& where, Pages pages);
  /// Waits a moment if a page is open, so that it learns how the run has ended.
  ~Server();
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  /// A second call moves on to another folder. The page shows the name, which is the folder's
  /// unless given.
  void serve(const std::filesystem::path& folder, const std::string& name = "");

  [[nodiscard]] const std::string& url() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace earshot::watch
