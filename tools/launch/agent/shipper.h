#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>

#include "tools/analysis/run/run_folder.h"
#include "tools/launch/hosts/channel.h"
#include "tools/launch/swarm/host.h"

namespace earshot::agent {

/// Sends the launcher what this host's peers log and print, and when they are ready and end. Files
/// are its queue, so a slow launcher holds up no peer.
class Shipper {
 public:
  /// With this much unsent in the channel, the rest waits in the files.
  static constexpr std::size_t kMaxBacklogBytes = std::size_t{4} << 20U;

  /// Unless the folder is to be kept, what has been sent is freed.
  Shipper(const run::RunFolder& folder, bool keep) : folder_(folder), keep_(keep) {}

  void note(const swarm::Host::News& news);

  /// Without a channel, what is due is skipped.
  void ship(Time now, hosts::Channel* channel);

  /// Sends all that has been added to this host's --key-log.
  void ship_keys(const std::filesystem::path& key_log, hosts::Channel& channel);

  /// For a new launcher, which has heard of no peer.
  void start_over();

  [[nodiscard]] bool is_done() const { return peers_.empty(); }

 private:
  struct Peer {
    std::optional<swarm::Host::Ready> ready;
    std::optional<swarm::Host::Exit> exit;
    std::optional<swarm::Host::Exit> bot_crash;
    bool announced = false;
    std::uint64_t log_sent = 0;
    std::uint64_t output_sent = 0;
    std::uint64_t bot_output_sent = 0;
    Time next_log = kLongAgo;
    Time next_output = kLongAgo;
  };

  /// True once the peer has ended and all is sent.
  [[nodiscard]] bool ship_one(std::size_t index, Peer& peer, Time now, hosts::Channel* channel);
  [[nodiscard]] std::string take(const std::filesystem::path& path, std::uint64_t& sent,
                                 bool to_the_end) const;

  const run::RunFolder& folder_;
  bool keep_;
  std::map<std::size_t, Peer> peers_;
  std::uint64_t keys_sent_ = 0;
  std::size_t resume_at_ = 0;  // So that a slow channel starves no peer.
};

}  // namespace earshot::agent
