#pragma once

#include <memory>

#include "peer/io/loop.h"

namespace earshot::io {

/// Call first in a server's main(). A SIGHUP then waits for Signals, and never ends the process.
void hold_hangups();

/// Stops a loop on SIGINT or SIGTERM, and notes SIGHUP. When it ends, all three are held for good,
/// so that a second Ctrl-C does not cut a goodbye short.
class Signals {
 public:
  explicit Signals(Loop& loop);
  ~Signals();
  Signals(const Signals&) = delete;
  Signals& operator=(const Signals&) = delete;

  /// Whether SIGHUP has come since the last call.
  [[nodiscard]] bool take_hangup();

 private:
  struct Sets;
  std::unique_ptr<Sets> sets_;
};

}  // namespace earshot::io
