#include "peer/mapping/port_mapper.h"

#include <condition_variable>
#include <mutex>
#include <vector>

#include "common/platform/system_network.h"
#include "common/platform/threads.h"
#include "peer/mapping/protocol.h"

namespace earshot::mapping {
namespace {

// Far sooner than the lease ends, since a router may have restarted.
constexpr std::chrono::seconds kRenewalPeriod{60};
constexpr std::uint16_t kPcpPort = 5351;

std::vector<std::unique_ptr<Protocol>> protocols_for(std::uint16_t port) {
  std::vector<std::unique_ptr<Protocol>> protocols;
  if (const auto host = platform::default_gateway()) {
    protocols.push_back(make_pcp(net::Address::ipv4(*host, kPcpPort), port));
    protocols.push_back(make_nat_pmp(net::Address::ipv4(*host, kPcpPort), port));
  }
  protocols.push_back(make_upnp(port));
  return protocols;
}

}  // namespace

struct PortMapper::Shared {
  /// False once the mapping is no longer wanted.
  bool wait(std::chrono::seconds span) {
    std::unique_lock lock(mutex);
    return !changed.wait_for(lock, span, [&] { return is_ending; });
  }

  void run(std::uint16_t port) {
    std::unique_ptr<Protocol> in_use;
    do {
      std::optional<net::PortMapping> mapping = in_use ? in_use->map() : std::nullopt;
      if (!mapping) {
        in_use.reset();
        for (std::unique_ptr<Protocol>& protocol : protocols_for(port)) {
          if (in_use || !wait({})) break;
          mapping = protocol->map();
          if (mapping) in_use = std::move(protocol);
        }
      }
      const std::scoped_lock lock(mutex);
      status = mapping ? Status{true, std::string(in_use->name()), mapping->outside, mapping->local}
                       : Status{true};
    } while (wait(kRenewalPeriod));
    if (in_use) in_use->unmap();
  }

  std::mutex mutex;
  std::condition_variable changed;
  Status status;
  bool is_ending = false;
  bool has_ended = false;
};

PortMapper::PortMapper(std::uint16_t port) : shared_(std::make_shared<Shared>()) {
  platform::start_thread([shared = shared_, port] {
    try {
      shared->run(port);
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): links can do without.
    }
    const std::scoped_lock lock(shared->mutex);
    shared->status = {true};
    shared->has_ended = true;
    shared->changed.notify_all();
  }).detach();
}

PortMapper::~PortMapper() {
  std::unique_lock lock(shared_->mutex);
  shared_->is_ending = true;
  shared_->changed.notify_all();
  shared_->changed.wait_for(lock, std::chrono::seconds(1), [&] { return shared_->has_ended; });
}

PortMapper::Status PortMapper::status() const {
  const std::scoped_lock lock(shared_->mutex);
  return shared_->status;
}

}  // namespace earshot::mapping
