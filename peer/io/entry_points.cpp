#include "peer/io/entry_points.h"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <system_error>

#include "common/base/errors.h"
#include "common/platform/threads.h"

namespace earshot::io {

EntryPoints::EntryPoints(const std::vector<HostPort>& names, Resolver resolver)
    : resolver_(std::move(resolver)) {
  if (names.size() > kMaxEntries) {
    throw InputError(fmt::format("--join: at most {} addresses", kMaxEntries));
  }
  for (const HostPort& name : names) {
    Entry& entry = entries_.emplace_back(Entry{.name = name});
    if (const auto address = name.numeric()) {
      entry.found.addresses = {*address};
      entry.next_lookup = Time::max();
    }
  }
}

bool EntryPoints::refresh(Time now) {
  bool changed = false;
  for (Entry& entry : entries_) {
    if (!entry.pending.valid()) {
      if (now < entry.next_lookup) continue;
      entry.next_lookup = now + kLookupInterval;
      start_lookup(entry);
    } else if (entry.pending.wait_for(Duration::zero()) == std::future_status::ready) {
      Lookup found = entry.pending.get();
      if (found.addresses.empty()) found.addresses = entry.found.addresses;
      changed = changed || found.addresses != entry.found.addresses;
      entry.found = std::move(found);
    }
  }
  return changed;
}

std::vector<net::Address> EntryPoints::addresses(const net::Address& local) const {
  std::vector<net::Address> all;
  for (const Entry& entry : entries_) {
    for (const net::Address& address : entry.found.addresses) {
      if (same_ip_version(local, address) && std::ranges::count(all, address) == 0) {
        all.push_back(address);
      }
    }
  }
  return all;
}

void EntryPoints::start_lookup(Entry& entry) const {
  const auto task = std::make_shared<std::packaged_task<Lookup()>>(
      [resolver = resolver_, name = entry.name] { return resolver(name); });
  std::future<Lookup> answer = task->get_future();
  try {
    platform::start_thread([task] { (*task)(); }).detach();
    entry.pending = std::move(answer);
  } catch (const std::system_error& error) {
    entry.found.error = fmt::format("no thread for the look-up: {}", error.what());
  }
}

}  // namespace earshot::io
