#include "tools/launch/agent/agent.h"

#include <fmt/core.h>

#include <cmath>
#include <set>
#include <thread>

#include "common/base/clock.h"
#include "common/flags/program.h"
#include "common/map/map.h"
#include "peer/io/key_log_file.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/launch/agent/mishaps.h"
#include "tools/launch/agent/ports.h"
#include "tools/launch/agent/shipper.h"
#include "tools/launch/agent/uplink.h"
#include "tools/launch/swarm/local_host.h"
#include "tools/launch/swarm/run_clock.h"
#include "tools/launch/swarm/scratch_folder.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::agent {
namespace {

using namespace std::chrono_literals;
using swarm::tell;

constexpr Duration kRoundPeriod = 50ms;
constexpr Duration kStartPeriod = 5ms;
constexpr Duration kMemoryPeriod = 500ms;
constexpr Duration kFirstContactPatience = 20s;
constexpr Duration kHoldLogsFor = 60s;  // While a collector is away.

// Docker sends SIGKILL ten seconds after SIGTERM.
constexpr Duration kGoodbyePatience = 6s;
constexpr Duration kShippingPatience = 8s;

void replace_flag(std::vector<std::string>& args, std::string_view name, const std::string& value) {
  const std::string prefix = fmt::format("--{}=", name);
  std::erase_if(args, [&](const std::string& word) { return word.starts_with(prefix); });
  args.push_back(prefix + value);
}

host::Hello make_hello(AgentOptions& options, Duration wall_clock) {
  host::Hello hello;
  hosts::describe_this_host(hello);
  if (!options.name.empty()) hello.set_name(options.name);
  hello.set_earshot_version(std::string(flags::version()));
  hello.set_wall_clock(wall_clock.count());
  if (options.crew.peers == 0) return hello;

  options.crew.address = hosts::choose_addresses({&hello, 1}, options.interface).front();
  options.crew.daemon_flags.push_back(fmt::format("--swarm-clock={}", wall_clock.count()));
  hello.set_own_peers(static_cast<std::uint32_t>(options.crew.peers));
  hello.set_own_address(options.crew.address);
  hello.set_starts_world(options.crew.join.empty());
  hello.set_has_key(options.has_key_file);
  for (const SettingSpec& spec : setting_table()) {
    host::Setting& setting = *hello.add_settings();
    setting.set_name(std::string(spec.name));
    setting.set_value(spec.format(options.settings));
    const bool is_shared = spec.scope == SettingSpec::Scope::kWorld || spec.name == "aoi";
    setting.set_inherited(is_shared && !hello.starts_world() &&
                          !options.settings.given.contains(spec.name));
  }
  const auto add_fault = [&](std::string_view name, std::string_view text) {
    host::Setting& setting = *hello.add_settings();
    setting.set_name(std::string(name));
    setting.set_value(std::string(text));
  };
  for (const scenario::OptionSpec& spec : scenario::option_table()) {
    if (std::ranges::count(options.faults.typed, spec.name, &SettingTexts::value_type::first) > 0)
      add_fault(spec.name, spec.format(options.faults));
  }
  if (options.crew.nat != network::NatKind::kNone)
    add_fault("nat", network::name_of(options.crew.nat));
  hello.set_map_identity(options.settings.map_identity);
  return hello;
}

/// Runs one host's daemons, on a launcher's orders or by itself, and ships their logs.
class Agent {
 public:
  explicit Agent(AgentOptions options)
      : daemon_(swarm::find_program("earshotd")),
        hello_(make_hello(options, clock_.offset())),
        folder_(
            options.out.empty() ? scratch_.emplace().path() : std::filesystem::path(options.out),
            options.force, "host"),
        shipper_(folder_, /*keep=*/!options.out.empty()),
        mishaps_(options.faults) {
    if (options.has_launcher) uplink_.emplace(options.launcher, options.token, hello_);
    if (options.crew.peers == 0) return;
    if (options.settings.map) {
      options.settings.map->save(folder_.map_file());
      replace_flag(options.crew.daemon_flags, "map", folder_.map_file());
    }
    tell(fmt::format("starting {} peers on {}", options.crew.peers,
                     hosts::ipv4_text(options.crew.address)));
    daemons_.emplace(daemon_, folder_,
                     swarm::as_one_of(options.crew.peers, options.settings.tick()));
    crew_.emplace(std::move(options.crew), folder_);
  }

  int run() {
    while (!dismissed_ && clock_.interrupts() == 0 && failure_.empty()) {
      work(crew_ && !crew_->all_started() ? kStartPeriod : kRoundPeriod);
      if (crew_) lead_crew();
      check_launcher();
    }
    leave();
    if (!failure_.empty()) throw std::runtime_error(failure_);
    return 0;
  }

 private:
  [[nodiscard]] hosts::Channel* channel() { return uplink_ ? uplink_->channel() : nullptr; }

  void work(Duration wait) {
    if (!uplink_) {
      std::this_thread::sleep_for(wait);
    } else {
      try {
        if (!leaving_ && uplink_->connect(monotonic_now())) {
          shipper_.start_over();
          told_joined_ = 0;
        }
        uplink_->serve(wait, [this](const host::ToHost& order) { obey(order); });
      } catch (const std::runtime_error& error) {
        failure_ = error.what();
      }
    }
    clock_.sleep_until(clock_.now());  // Counts signals.
    if (clock_.take_hangup() && daemons_) daemons_->pass_on_hangup();
    const Time now = monotonic_now();
    if (now < next_round_ || !daemons_) return;
    next_round_ = now + kRoundPeriod / 2;
    take(daemons_->poll());
    const bool holds =
        uplink_ && !channel() && !leaving_ && now - uplink_->last_heard() < kHoldLogsFor;
    if (key_log_ && channel()) shipper_.ship_keys(key_log_path(), *channel());
    if (!holds) shipper_.ship(now, channel());
    if (channel() && now >= next_memory_sample_) sample_memory(now);
  }

  [[nodiscard]] std::filesystem::path key_log_path() const { return key_log_->path() / "keys.log"; }

  void take(swarm::Host::News news) {
    for (auto& exit : news.exits) {
      running_.erase(exit.index);
      ports_.release(exit.index);
      exit.is_planned = victims_.erase(exit.index) > 0;
      if (crew_ && !exit.is_planned && !(leaving_ && exit.clean)) tell(exit.describe());
      if (crew_ && !leaving_ && running_.empty()) failure_ = "no peer of this host is left";
    }
    shipper_.note(news);
    if (!crew_) return;
    crew_->note(news);
    if (channel() && std::exchange(told_joined_, crew_->ever_joined()) != crew_->ever_joined()) {
      host::ToLauncher message;
      message.set_joined(static_cast<std::uint32_t>(told_joined_));
      uplink_->send(message);
    }
  }

  void sample_memory(Time now) {
    next_memory_sample_ = now + kMemoryPeriod;
    if (running_.empty()) return;
    const auto next = running_.upper_bound(last_sampled_);
    last_sampled_ = next == running_.end() ? *running_.begin() : *next;
    if (last_sampled_ == run::kServerIndex) return;
    if (const auto bytes = daemons_->memory(last_sampled_)) {
      host::ToLauncher message;
      message.set_memory(*bytes);
      uplink_->send(message);
    }
  }

  void lead_crew() {
    if (!failure_.empty()) return;
    if (crew_->has_settled() && !mishaps_.has_begun()) {
      mishaps_.begin(clock_.now());
      daemons_->announce_second_zero(clock_.now());
    }
    while (const std::optional<Mishap> mishap = mishaps_.take_due(clock_.now()))
      bring_about(*mishap);
    if (auto start = crew_->next_start()) {
      running_.insert(start->index);
      daemons_->start(*std::move(start));
    }
  }

  void bring_about(const Mishap& mishap) {
    using enum Mishap::Kind;
    if (mishap.kind == kPartition) return report(host::Fault::PARTITION);
    if (mishap.kind == kReunion) return report(host::Fault::REUNION);
    const std::vector<std::size_t> victims = crew_->draw_victims(
        mishap.kind == kKill ? static_cast<std::size_t>(std::llround(
                                   mishap.fraction * static_cast<double>(crew_->joined())))
                             : 1);
    for (const std::size_t index : victims) {
      victims_.insert(index);
      mishap.kind == kReplaceLeaving ? daemons_->stop(index) : daemons_->kill(index);
      if (mishap.kind != kKill) crew_->add_one();
    }
    if (mishap.kind == kKill && !victims.empty()) report(host::Fault::KILL);
  }

  void report(host::Fault::Kind kind) {
    host::ToLauncher message;
    message.mutable_fault()->set_kind(kind);
    if (uplink_) uplink_->send(message);
  }

  void check_launcher() {
    if (!uplink_ || dismissed_ || !failure_.empty()) return;
    const std::string& trouble = uplink_->trouble();
    if (crew_) {
      if (std::exchange(told_trouble_, trouble) == trouble) return;
      tell(trouble.empty() ? "reached the launcher"
                           : trouble + "; the peers go on, and we keep trying");
    } else if (!channel() && (uplink_->is_spent() ||
                              monotonic_now() - uplink_->last_heard() > kFirstContactPatience)) {
      failure_ = trouble.empty() ? "cannot reach the launcher" : trouble;
    }
  }

  void obey(const host::ToHost& order) {
    if (crew_) return;  // A collector only listens.
    if (order.has_dismissal()) dismissed_ = true;
    if (order.has_setup() && !daemons_) {
      setup_ = order.setup();
      if (!setup_.map().empty())
        run::write_file(folder_.map_file(), setup_.map(), run::Writing::kReplace);
      daemons_.emplace(daemon_, folder_, swarm::as_one_of(setup_.peers(), Duration{setup_.tick()}));
      if (!setup_.keys().empty()) key_.emplace(keys::parse(setup_.keys(), "the launcher's key"));
      if (setup_.logs_keys()) {
        key_log_.emplace();
        const io::KeyLogFile begun(key_log_path());
      }
    }
    if (!daemons_) return;
    if (order.has_start()) start(order.start());
    if (order.has_bot()) start_bot(order.bot());
    if (order.has_stop() && running_.contains(order.stop())) daemons_->stop(order.stop());
    if (order.has_kill() && running_.contains(order.kill())) daemons_->kill(order.kill());
    if (order.has_second_zero())
      daemons_->announce_second_zero(Time{Duration{order.second_zero()}});
  }

  void start(const host::Start& order) {
    const std::size_t index = order.index();
    // The launcher's clock and files are not this host's.
    std::vector<std::string> args(order.args().begin(), order.args().end());
    replace_flag(args, "swarm-clock", std::to_string(setup_.clock()));
    if (key_) replace_flag(args, "key-file", key_->path());
    if (index != run::kServerIndex) {
      if (!setup_.map().empty()) replace_flag(args, "map", folder_.map_file());
      if (key_log_) replace_flag(args, "key-log", key_log_path());
      replace_flag(args, "swarm-zero", folder_.second_zero_file());
      args.push_back(fmt::format("--swarm-ports={}", std::max(setup_.port_modulus(), 1U)));
    }
    try {
      if (leaving_) throw std::runtime_error("the host is leaving");
      args.push_back(fmt::format("--listen={}:{}", hosts::ipv4_text(setup_.address()),
                                 ports_.take(setup_.address(), index, setup_.port_modulus())));
      if (!order.track().empty()) {
        run::write_file(folder_.peer_track(index), order.track(), run::Writing::kReplace);
        replace_flag(args, "track", folder_.peer_track(index));
      }
      daemons_->start({index, std::move(args), order.program(), order.has_bot()});
      running_.insert(index);
    } catch (const std::runtime_error& error) {
      take({.exits = {
                {.index = index, .cause = "could not be started", .last_output = error.what()}}});
    }
  }

  void start_bot(const host::Bot& order) {
    try {
      if (!leaving_) daemons_->start_bot({order.index(), order.command(), order.folder()});
    } catch (const std::runtime_error& error) {
      take({.bot_crashes = {{.index = order.index(),
                             .cause = "could not be started",
                             .last_output = error.what()}}});
    }
  }

  void leave() {
    leaving_ = true;
    if (uplink_ && !dismissed_) {
      host::ToLauncher message;
      message.set_leaving(true);
      uplink_->send(message);
    }
    for (const std::size_t index : running_) daemons_->stop(index);
    const Time began = monotonic_now();
    while (!running_.empty() || !shipper_.is_done() || (channel() && channel()->backlog() > 0)) {
      const Duration waited = monotonic_now() - began;
      if (waited > kShippingPatience) break;
      if (waited > kGoodbyePatience) {
        for (const std::size_t index : running_) daemons_->kill(index);
      }
      work(kStartPeriod);
    }
    // Closing a socket with a ping unread would reset it, and lose what is still on its way.
    if (channel()) channel()->finish();
    while (channel() && !dismissed_ && monotonic_now() - began < kShippingPatience)
      work(kStartPeriod);
  }

  swarm::RunClock clock_;
  std::filesystem::path daemon_;
  host::Hello hello_;
  std::optional<swarm::ScratchFolder> scratch_;
  std::optional<swarm::ScratchKey> key_;
  std::optional<swarm::ScratchFolder> key_log_;
  run::RunFolder folder_;
  Shipper shipper_;
  Mishaps mishaps_;
  std::optional<Uplink> uplink_;
  std::optional<swarm::LocalHost> daemons_;
  std::optional<Crew> crew_;
  host::Setup setup_;
  Ports ports_;

  std::set<std::size_t> running_;
  std::set<std::size_t> victims_;  // Of mishaps, until they have ended.
  std::size_t last_sampled_ = 0;
  Time next_round_;
  Time next_memory_sample_;
  bool dismissed_ = false;
  bool leaving_ = false;
  std::string failure_;
  std::string told_trouble_;
  std::size_t told_joined_ = 0;
};

}  // namespace

int run_agent(AgentOptions options) { return Agent(std::move(options)).run(); }

}  // namespace earshot::agent
