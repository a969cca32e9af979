#include "tools/launch/hosts/remote_hosts.h"

#include <fmt/core.h>
#include <poll.h>

#include <algorithm>
#include <fstream>

#include "tools/lab/scenario/options.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

// So that one busy host cannot keep the launcher from the others.
constexpr int kMostMessagesInATurn = 20'000;
constexpr int kMostCallersInATurn = 50;

// Each cause of a refusal is told once in that period.
constexpr Duration kRefusalPeriod = std::chrono::minutes(1);
constexpr std::size_t kMostRefusalsTold = 10;

std::string count_peers(std::size_t count) {
  return count == 1 ? "1 peer" : fmt::format("{} peers", count);
}

swarm::Host::Notice notice_of(const host::Fault& fault, const std::string& host, Time now) {
  if (fault.kind() == host::Fault::KILL)
    return {now, "kill", fmt::format("peers on host {} were killed", host)};
  if (fault.kind() == host::Fault::PARTITION)
    return {now, "partition", fmt::format("the network split in two for host {}", host)};
  return {now, "reunion", fmt::format("the network was whole again for host {}", host)};
}

}  // namespace

RemoteHosts::RemoteHosts(const run::RunFolder& folder, const swarm::RunClock& clock, bool orders)
    : folder_(folder), clock_(clock), orders_(orders) {
  std::filesystem::create_directories(folder_.processes());
}

void RemoteHosts::listen(TcpListener listener, std::string token) {
  listener_ = std::move(listener);
  token_ = std::move(token);
}

void RemoteHosts::admit(platform::Descriptor socket, std::string_view token, std::string name) {
  remotes_.push_back({{Channel(Side::kLauncher, token, std::move(socket)), clock_, orders_}});
  remotes_.back().link.await_patiently();
  remotes_.back().given_name = std::move(name);
}

void RemoteHosts::wait(Duration longest) const {
  std::vector<pollfd> watched;
  if (listener_) watched.push_back({listener_->descriptor(), POLLIN});
  for (const Remote& remote : remotes_) watched.push_back({remote.link.descriptor(), POLLIN});
  ::poll(watched.data(), watched.size(), static_cast<int>(longest.count() / 1000));
}

std::vector<host::Hello> RemoteHosts::present() const {
  std::vector<host::Hello> hellos;
  for (const Remote& remote : remotes_) {
    if (remote.link.knows_clock())
      hellos.emplace_back(*remote.link.hello()).set_name(remote.link.name());
  }
  return hellos;
}

void RemoteHosts::set_up(const std::vector<host::Setup>& setups) {
  listener_.reset();
  remotes_.remove_if([](const Remote& remote) { return !remote.link.knows_clock(); });
  auto setup = setups.begin();
  for (Remote& remote : remotes_) remote.link.set_up(*setup++);
}

void RemoteHosts::dismiss() {
  host::ToHost message;
  message.set_dismissal(true);
  for (Remote& remote : remotes_) {
    remote.link.send(message);
    remote.link.flush();
  }
  listener_.reset();
}

void RemoteHosts::start(Start order) {
  const std::size_t index = order.index;
  const auto home = std::ranges::min_element(remotes_, {}, [](const Remote& remote) {
    return std::pair(remote.link.is_leaving(), remote.running.size());
  });
  if (home == remotes_.end()) {
    pending_.exits.push_back({.index = index, .host_gone_at = clock_.now()});
    return;
  }
  host::ToHost message;
  host::Start& start = *message.mutable_start();
  start.set_index(static_cast<std::uint32_t>(index));
  start.set_program(order.program);
  start.set_has_bot(order.has_bot);
  for (std::string& arg : order.args) {
    if (arg.starts_with("--track=")) {
      std::ifstream file(folder_.peer_track(index), std::ios::binary);
      start.set_track(std::string(std::istreambuf_iterator<char>(file), {}));
    } else {
      start.add_args(std::move(arg));
    }
  }
  home->link.send(message);
  home->link.flush();
  home->running[start.index()] = index;
  if (index != run::kServerIndex) ++home->started;
  homes_[index] = &*home;
}

void RemoteHosts::start_bot(const Bot& bot) {
  host::ToHost message;
  message.mutable_bot()->set_index(static_cast<std::uint32_t>(bot.index));
  message.mutable_bot()->set_command(bot.command);
  message.mutable_bot()->set_folder(bot.folder);
  if (homes_.contains(bot.index)) homes_[bot.index]->link.send(message);
}

void RemoteHosts::stop(std::size_t index) {
  host::ToHost message;
  message.set_stop(static_cast<std::uint32_t>(index));
  if (orders_ && homes_.contains(index)) homes_[index]->link.send(message);
}

void RemoteHosts::kill(std::size_t index) {
  if (!orders_ || !homes_.contains(index)) return;
  host::ToHost message;
  message.set_kill(static_cast<std::uint32_t>(index));
  homes_[index]->link.send(message);
  homes_[index]->link.flush();
}

void RemoteHosts::announce_second_zero(Time second_zero) {
  host::ToHost message;
  message.set_second_zero(second_zero.time_since_epoch().count());
  for (Remote& remote : remotes_) remote.link.send(message);
}

void RemoteHosts::accept_callers() {
  for (int taken = 0; listener_ && taken < kMostCallersInATurn; ++taken) {
    platform::Descriptor client = listener_->accept_client();
    if (!client) break;
    if (remotes_.size() >= kMaxHosts) {
      // Callers that say nothing must not keep a host out.
      const auto oldest =
          std::ranges::find_if(remotes_, [](const Remote& remote) { return !remote.link.hello(); });
      if (oldest == remotes_.end()) continue;
      remotes_.erase(oldest);
    }
    remotes_.push_back({{Channel(Side::kLauncher, token_, std::move(client)), clock_, orders_}});
  }
}

void RemoteHosts::note_refusal(const Remote& remote) {
  const HostLink& link = remote.link;
  const std::string& cause = link.refusal();
  if (cause.empty()) return;
  if (link.is_awaited())
    throw std::runtime_error(fmt::format("cannot use the host {}: {}", remote.given_name, cause));
  std::erase_if(refusals_told_,
                [&](const auto& told) { return clock_.now() - told.second > kRefusalPeriod; });
  if (refusals_told_.size() < kMostRefusalsTold &&
      refusals_told_.emplace(cause, clock_.now()).second) {
    swarm::tell("refused a caller: " + cause);
  }
}

void RemoteHosts::greet() {
  accept_callers();
  for (Remote& remote : remotes_) {
    remote.link.await_hello();
    remote.link.flush();
    note_refusal(remote);
  }
  remotes_.remove_if([](const Remote& remote) { return !remote.link.is_open(); });
}

std::optional<host::Hello> RemoteHosts::first_hello() const {
  for (const Remote& remote : remotes_) {
    if (remote.link.hello()) return remote.link.hello();
  }
  return std::nullopt;
}

swarm::Host::News RemoteHosts::poll() {
  News news = std::exchange(pending_, {});
  accept_callers();
  host::ToLauncher message;
  for (auto remote = remotes_.begin(); remote != remotes_.end();) {
    for (int taken = 0; taken < kMostMessagesInATurn && remote->link.receive(message); ++taken) {
      announce(*remote, news);
      take(*remote, message, news);
    }
    announce(*remote, news);
    remote->link.flush();
    if (remote->link.is_open()) {
      watch_silence(*remote, news);
      ++remote;
    } else {
      note_refusal(*remote);
      give_up(*remote, news);
      remote = remotes_.erase(remote);
    }
  }
  return news;
}

void RemoteHosts::announce(Remote& remote, News& news) {
  if (!remote.link.hello() || std::exchange(remote.announced, true)) return;
  if (!remote.given_name.empty()) remote.link.rename(remote.given_name);
  const std::string name = remote.link.name();
  if (const int times = ++times_named_[name]; times > 1) {
    remote.link.rename(fmt::format("{} ({})", name, times));
  }
  if (orders_) return;
  news.notices.push_back({clock_.now(), "host_joined",
                          fmt::format("host {} came with {}", remote.link.name(),
                                      count_peers(remote.link.hello()->own_peers()))});
}

void RemoteHosts::watch_silence(Remote& remote, News& news) {
  if (remote.running.empty()) return;
  const Time heard = remote.link.last_heard();
  if (!remote.silent_since && clock_.now() - heard > HostLink::kSilence) {
    remote.silent_since = heard;
    swarm::tell(fmt::format("host {} is silent; scoring waits for it, up to {:g} s",
                            remote.link.name(), to_seconds(HostLink::kPatience)));
  } else if (remote.silent_since && heard > *remote.silent_since) {
    news.notices.push_back({*remote.silent_since, "silence",
                            fmt::format("host {} was silent for {:.1f} s", remote.link.name(),
                                        to_seconds(heard - *remote.silent_since))});
    remote.silent_since.reset();
  }
}

void RemoteHosts::give_up_silent_since(Time time) {
  for (Remote& remote : remotes_) {
    if (remote.link.last_heard() < time) remote.link.give_up();
  }
}

Time RemoteHosts::heard_until() const {
  Time earliest = Time::max();
  for (const Remote& remote : remotes_) {
    if (!remote.running.empty()) earliest = std::min(earliest, remote.link.heard_until());
  }
  return earliest;
}

std::optional<std::size_t> RemoteHosts::index_for(Remote& remote, std::uint32_t own_index) {
  if (const auto known = remote.running.find(own_index); known != remote.running.end()) {
    return known->second;
  }
  if (orders_ || next_index_ == scenario::kMaxPeers) return std::nullopt;
  ++remote.started;
  homes_[next_index_] = &remote;
  return remote.running[own_index] = next_index_++;
}

void RemoteHosts::take_chunk(Remote& remote, const host::Chunk& chunk,
                             std::filesystem::path (run::RunFolder::*file)(std::size_t) const) {
  if (const auto index = index_for(remote, chunk.index()))
    run::write_file((folder_.*file)(*index), chunk.text(), run::Writing::kAppend);
}

void RemoteHosts::take_exit(Remote& remote, const host::ToLauncher& message, News& news) {
  const host::Exit& exit = message.has_exit() ? message.exit() : message.bot_exit();
  const auto index = index_for(remote, exit.index());
  if (!index) return;
  (message.has_exit() ? news.exits : news.bot_crashes)
      .push_back({*index, exit.clean(),
                  fmt::format("on host {} {}", remote.link.name(), swarm::printable(exit.cause())),
                  exit.last_output(),
                  remote.link.is_leaving() ? std::optional(clock_.now()) : std::nullopt,
                  exit.planned()});
  if (!message.has_exit()) return;
  remote.running.erase(exit.index());
  homes_.erase(*index);
}

void RemoteHosts::take(Remote& remote, const host::ToLauncher& message, News& news) {
  if (message.has_log()) {
    take_chunk(remote, message.log(), &run::RunFolder::peer_log);
  } else if (message.has_output()) {
    take_chunk(remote, message.output(), &run::RunFolder::peer_output);
  } else if (message.has_bot_output()) {
    take_chunk(remote, message.bot_output(), &run::RunFolder::bot_output);
  } else if (message.has_key_log() && key_log_) {
    key_log_->append(message.key_log());
  } else if (message.has_fault()) {
    news.notices.push_back(notice_of(message.fault(), remote.link.name(), clock_.now()));
  } else if (message.has_ready()) {
    const host::Ready& ready = message.ready();
    const auto index = index_for(remote, ready.index());
    if (!index) return;
    news.ready.push_back(
        {*index, PeerId{ready.peer()}, swarm::printable(ready.address()), remote.link.name()});
  } else if (message.has_exit() || message.has_bot_exit()) {
    take_exit(remote, message, news);
  }
}

void RemoteHosts::give_up(Remote& remote, News& news) {
  if (!remote.link.hello()) return;
  const Time when = remote.link.last_heard();
  for (const auto& [own_index, index] : remote.running) {
    news.exits.push_back({.index = index, .host_gone_at = when});
    homes_.erase(index);
  }
  const bool lost = !remote.link.is_leaving();
  const std::string text =
      lost ? fmt::format("host {} was lost with {}", remote.link.name(),
                         count_peers(remote.running.size()))
           : fmt::format("host {} was stopped, and its peers left", remote.link.name());
  news.notices.push_back({when, lost ? "host_lost" : "host_left", text});
  if (lost || orders_) past_.warnings.push_back(text);
  past_.hosts.push_back(remote.link.report(past_.warnings));
  past_.hosts.back().peers = remote.started;
  past_.hosts.back().lost = lost;
}

std::optional<double> RemoteHosts::memory(std::size_t index) const {
  const auto home = homes_.find(index);
  return home == homes_.end() ? std::nullopt : home->second->link.memory();
}

std::size_t RemoteHosts::machines() const {
  return static_cast<std::size_t>(std::ranges::count_if(remotes_, &Remote::announced));
}

void RemoteHosts::report(run::Result& result) const {
  result.hosts = past_.hosts;
  result.warnings.insert(result.warnings.end(), past_.warnings.begin(), past_.warnings.end());
  for (const Remote& remote : remotes_) {
    if (!remote.announced) continue;
    result.hosts.push_back(remote.link.report(result.warnings));
    result.hosts.back().peers = remote.started;
  }
  std::ranges::sort(result.hosts, {}, &run::HostReport::name);
}

}  // namespace earshot::hosts
