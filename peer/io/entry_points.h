#pragma once

#include <cstddef>
#include <functional>
#include <future>
#include <vector>

#include "common/base/time.h"
#include "peer/io/host_port.h"

namespace earshot::io {

/// The addresses behind the peers to join. Each look-up of a name runs on a thread of its own that
/// nobody waits for, so a slow name server holds up neither a tick nor the exit. Asio's
/// async_resolve would ask for one name after another, on a thread that the exit waits for.
class EntryPoints {
 public:
  static constexpr std::size_t kMaxEntries = 32;
  static constexpr Duration kLookupInterval = std::chrono::seconds(1);

  using Resolver = std::function<Lookup(const HostPort&)>;

  struct Entry {
    HostPort name;
    Lookup found;  // Empty until the first answer. A failure keeps the earlier addresses.
    std::future<Lookup> pending;
    Time next_lookup = kLongAgo;
  };

  /// Throws InputError if there are too many.
  explicit EntryPoints(const std::vector<HostPort>& names, Resolver resolver = look_up);

  /// Collects answers and starts the look-ups that are due. True if the addresses changed.
  bool refresh(Time now);

  /// Those that a socket bound to `local` can send to.
  [[nodiscard]] std::vector<net::Address> addresses(const net::Address& local) const;

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

 private:
  void start_lookup(Entry& entry) const;

  Resolver resolver_;
  std::vector<Entry> entries_;
};

}  // namespace earshot::io
