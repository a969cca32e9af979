#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "peer/io/key_log_file.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/launch/hosts/host_link.h"
#include "tools/launch/hosts/tcp_listener.h"
#include "tools/launch/swarm/host.h"

namespace earshot::hosts {

/// Daemons that run under `earshot host` elsewhere. Their logs and output come over each host's
/// stream, and are written into the run's folder as if they had run here.
class RemoteHosts final : public swarm::Host {
 public:
  static constexpr std::size_t kMaxHosts = 1000;

  /// With `orders`, peers are started by start(), each on the host with the fewest. Without, the
  /// hosts start their own, which are numbered as they are heard of.
  RemoteHosts(const run::RunFolder& folder, const swarm::RunClock& clock, bool orders);

  /// Admits those who connect. See Channel for the token.
  void listen(TcpListener listener, std::string token);
  /// A stream that we made to a host, which may take any time to start.
  void admit(platform::Descriptor socket, std::string_view token, std::string name);

  /// Adds the keys that the hosts send to that --key-log.
  void take_keys(const std::filesystem::path& key_log) { key_log_.emplace(key_log); }
  [[nodiscard]] bool takes_keys() const { return key_log_.has_value(); }

  /// Sleeps until a host has something to say, or for that long.
  void wait(Duration longest) const;

  /// For the time before the first poll(): takes in greetings, and nothing after them.
  void greet();
  [[nodiscard]] std::optional<host::Hello> first_hello() const;

  /// The greetings of the hosts whose clocks are measured.
  [[nodiscard]] std::vector<host::Hello> present() const;

  /// One for each of present(). No more hosts are admitted.
  void set_up(const std::vector<host::Setup>& setups);

  /// The next poll() reports those as lost that have not been heard since then.
  void give_up_silent_since(Time time);

  /// Changes whenever a host comes or goes.
  [[nodiscard]] std::size_t comings_and_goings() const {
    return machines() + 2 * past_.hosts.size();
  }

  /// Tells the hosts to end.
  void dismiss();

  void start(Start order) override;
  void start_bot(const Bot& bot) override;
  void stop(std::size_t index) override;
  void kill(std::size_t index) override;
  [[nodiscard]] News poll() override;
  [[nodiscard]] std::optional<double> memory(std::size_t index) const override;
  void announce_second_zero(Time second_zero) override;
  [[nodiscard]] Duration notice_period() const override { return std::chrono::milliseconds(500); }
  [[nodiscard]] std::size_t machines() const override;
  [[nodiscard]] Time heard_until() const override;
  void report(run::Result& result) const override;

 private:
  struct Remote {
    HostLink link;
    std::map<std::uint32_t, std::size_t> running;  // From the host's index to the run's.
    int started = 0;
    bool announced = false;
    std::optional<Time> silent_since;
    std::string given_name;  // In place of its own.
  };

  void accept_callers();
  void note_refusal(const Remote& remote);
  void announce(Remote& remote, News& news);
  void watch_silence(Remote& remote, News& news);
  void take(Remote& remote, const host::ToLauncher& message, News& news);
  void take_chunk(Remote& remote, const host::Chunk& chunk,
                  std::filesystem::path (run::RunFolder::*file)(std::size_t) const);
  void take_exit(Remote& remote, const host::ToLauncher& message, News& news);
  [[nodiscard]] std::optional<std::size_t> index_for(Remote& remote, std::uint32_t own_index);
  void give_up(Remote& remote, News& news);

  const run::RunFolder& folder_;
  const swarm::RunClock& clock_;
  bool orders_;
  std::optional<TcpListener> listener_;
  std::string token_;
  std::optional<io::KeyLogFile> key_log_;
  std::map<std::string, Time> refusals_told_;

  std::list<Remote> remotes_;
  std::map<std::size_t, Remote*> homes_;  // Of the running peers.
  std::size_t next_index_ = 0;
  std::map<std::string, int> times_named_;
  run::Result past_;  // The reports and warnings of those that are gone.
  News pending_;
};

}  // namespace earshot::hosts
