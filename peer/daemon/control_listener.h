#pragma once

#include <sys/types.h>

#include <string>

#include "peer/api/control/endpoint.h"
#include "peer/io/descriptor.h"

namespace earshot::daemon {

/// The listening control socket, and its file, which goes when this does.
class ControlListener {
 public:
  /// Replaces a socket file that a killed process left, but never a live one or another kind of
  /// file. Throws InputError or std::runtime_error, naming the cause.
  ControlListener(control::Endpoint endpoint, bool serves_any_user);
  ~ControlListener();
  ControlListener(const ControlListener&) = delete;
  ControlListener& operator=(const ControlListener&) = delete;

  [[nodiscard]] int descriptor() const { return socket_.get(); }

  /// The path, or the address with the port that was picked.
  [[nodiscard]] std::string where() const;

  /// A client that is waiting, or none with errno set.
  [[nodiscard]] driver::Descriptor accept_client() const;

  /// Why this client must not be served. Empty if it may be.
  [[nodiscard]] std::string objection_to(const driver::Descriptor& client) const;

 private:
  void bind_path();
  void remove_stale_socket() const;
  [[noreturn]] void fail(int error) const;

  control::Endpoint endpoint_;
  bool serves_any_user_;
  driver::Descriptor socket_;
  ino_t inode_ = 0;
};

}  // namespace earshot::daemon
