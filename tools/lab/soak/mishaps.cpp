#include "tools/lab/soak/mishaps.h"

#include <fmt/format.h>

#include <array>

namespace earshot::soak {
namespace {

constexpr std::size_t kMostPeers = 60;

}  // namespace

Mishaps::Mishaps(Stage& stage, Random random)
    : stage_(stage), cluster_(stage.cluster()), random_(random) {
  cluster_.filter = [this](std::size_t from, std::size_t to, const std::string& /*payload*/) {
    return is_cut_off(from) == is_cut_off(to);
  };
}

bool Mishaps::is_cut_off(std::size_t host) const {
  return host < cut_off_.size() && cut_off_[host];
}

std::size_t Mishaps::any_live() {
  const std::vector<std::size_t> live = cluster_.live_hosts();
  return live[random_.below(live.size())];
}

std::string Mishaps::strike() {
  constexpr std::array kKinds{&Mishaps::kill_many, &Mishaps::end_one,       &Mishaps::flash_crowd,
                              &Mishaps::restart,   &Mishaps::pause,         &Mishaps::teleport,
                              &Mishaps::partition, &Mishaps::spoil_network, &Mishaps::change_aoi};
  if (const std::size_t kind = random_.below(kKinds.size() + 1); kind < kKinds.size()) {
    return (this->*kKinds[kind])();
  }
  end_all();
  return "pauses, partitions and network faults end";
}

std::string Mishaps::strike_for_a_while() {
  constexpr std::array kKinds{&Mishaps::partition, &Mishaps::partition, &Mishaps::spoil_network,
                              &Mishaps::pause_many, &Mishaps::restart_many};
  return (this->*kKinds[random_.below(kKinds.size())])();
}

std::vector<std::size_t> Mishaps::some_live(double most_share) {
  const double share = random_.between(0.05, most_share);
  std::vector<std::size_t> hosts = cluster_.live_hosts();
  std::erase_if(hosts, [&](std::size_t) { return !random_.chance(share); });
  return hosts;
}

std::string Mishaps::pause_many() {
  const std::vector<std::size_t> hosts = some_live(0.7);
  for (const std::size_t host : hosts) cluster_.set_paused(host, true);
  return fmt::format("{} peers are paused", hosts.size());
}

std::string Mishaps::restart_many() {
  const std::vector<std::size_t> hosts = some_live(0.4);
  for (const std::size_t host : hosts) stage_.restart_in_stride(host);
  return fmt::format("{} peers are killed and start again", hosts.size());
}

void Mishaps::end_all() {
  for (const std::size_t host : cluster_.live_hosts()) cluster_.set_paused(host, false);
  cut_off_.clear();
  cluster_.network().set_faults(stage_.world().calm);
}

std::string Mishaps::kill_many() {
  const double share = random_.between(0.1, 0.7);
  const std::size_t spared = any_live();
  std::vector<std::size_t> victims;
  for (const std::size_t host : cluster_.live_hosts()) {
    if (host == spared || !random_.chance(share)) continue;
    cluster_.kill(host);
    victims.push_back(host);
  }
  return fmt::format("peers [{}] are killed", fmt::join(victims, " "));
}

std::string Mishaps::end_one() {
  if (cluster_.live_hosts().size() == 1) return flash_crowd();
  const std::size_t host = random_.chance(0.3) ? cluster_.live_hosts().front() : any_live();
  const bool polite = random_.chance(0.5);
  if (polite) cluster_.leave(host);
  cluster_.kill(host);
  return fmt::format("peer {} {}", host, polite ? "says goodbye" : "is killed");
}

std::string Mishaps::flash_crowd() {
  const std::size_t live = cluster_.live_hosts().size();
  if (live >= kMostPeers) return kill_many();
  const std::size_t count = 1 + random_.below(std::min<std::size_t>(kMostPeers - live, 15));
  const Vec2 place = any_position();
  const std::size_t first = stage_.host_count();
  for (std::size_t i = 0; i < count; ++i) stage_.add_peer(place);
  return fmt::format("peers {} to {} start at {:g},{:g}", first, first + count - 1, place.x,
                     place.y);
}

std::string Mishaps::restart() {
  const std::size_t host = any_live();
  const bool keep_id = random_.chance(0.5);
  const Vec2 place = random_.chance(0.5) ? cluster_.node(host)->position() : any_position();
  stage_.restart(host, place, keep_id);
  return fmt::format("peer {} restarts at {:g},{:g} with {} id", host, place.x, place.y,
                     keep_id ? "the same" : "a new");
}

std::string Mishaps::pause() {
  const std::size_t host = any_live();
  cluster_.set_paused(host, true);
  return fmt::format("peer {} is paused", host);
}

std::string Mishaps::teleport() {
  const Vec2 place = any_position();
  std::vector<std::size_t> jumpers(random_.chance(0.7) ? 1 : 1 + random_.below(10));
  for (std::size_t& host : jumpers) stage_.teleport(host = any_live(), place);
  return fmt::format("peers [{}] jump to {:g},{:g}", fmt::join(jumpers, " "), place.x, place.y);
}

std::string Mishaps::change_aoi() {
  const std::size_t host = any_live();
  const double aoi = draw_aoi(random_, stage_.world().settings);
  cluster_.node(host)->set_aoi(aoi);
  return fmt::format("peer {} sets its AOI to {:g}", host, aoi);
}

std::string Mishaps::partition() {
  const std::uint64_t kind = random_.below(3);
  const std::size_t lonely = any_live();
  const double border = any_position().x;
  cut_off_.assign(stage_.host_count(), false);
  std::vector<std::size_t> side;
  for (const std::size_t host : cluster_.live_hosts()) {
    cut_off_[host] = kind == 0   ? host == lonely
                     : kind == 1 ? cluster_.node(host)->position().x < border
                                 : random_.chance(0.5);
    if (cut_off_[host]) side.push_back(host);
  }
  return fmt::format("peers [{}] are cut off from the rest", fmt::join(side, " "));
}

std::string Mishaps::spoil_network() {
  network::Faults faults = stage_.world().calm;
  const auto maybe = [&](double low, double high) {
    return random_.chance(0.5) ? random_.between(low, high) : 0;
  };
  faults.loss = maybe(0.01, 0.5);
  faults.loss_burst = 1 + maybe(1, 10);
  faults.delay_ms += maybe(0, 500);
  faults.jitter_ms = maybe(0, 200);
  faults.reorder = maybe(0, 0.3);
  faults.duplicate = maybe(0, 0.3);
  if (random_.chance(0.2)) faults.link_rate = random_.between(1000, 10'000);
  cluster_.network().set_faults(faults);
  return fmt::format(
      "the network turns to --loss {:.2f} --loss-burst {:.1f} --delay {:.0f} --jitter {:.0f} "
      "--reorder {:.2f} --duplicate {:.2f} --link-rate {:.0f}",
      faults.loss, faults.loss_burst, faults.delay_ms, faults.jitter_ms, faults.reorder,
      faults.duplicate, faults.link_rate);
}

}  // namespace earshot::soak
