#include "tools/launch/swarm/server_process.h"

#include "proto/log.pb.h"
#include "tools/launch/swarm/process.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::swarm {

ServerProcess::ServerProcess(const run::RunFolder& folder, Host& host, Scoreboard& scoreboard)
    : host_(host), scoreboard_(scoreboard), log_(folder.peer_log(run::kServerIndex), tell) {}

void ServerProcess::start(std::vector<std::string> args, Time now) {
  host_.start({run::kServerIndex, std::move(args)});
  is_running_ = true;
  logged_until_ = now;
}

void ServerProcess::stop() {
  if (is_running_ && !std::exchange(asked_to_stop_, true)) host_.stop(run::kServerIndex);
}

void ServerProcess::kill() {
  if (is_running_) host_.kill(run::kServerIndex);
}

void ServerProcess::take_own(Host::News& news, Time now) {
  std::erase_if(news.ready, [&](const Host::Ready& ready) {
    if (ready.index == run::kServerIndex) address_ = ready.address;
    return ready.index == run::kServerIndex;
  });
  const auto exit = std::ranges::find(news.exits, run::kServerIndex, &Host::Exit::index);
  if (exit == news.exits.end()) return;
  logged_until_ = read_log(now);
  is_running_ = false;
  if (!asked_to_stop_) {
    loss_ = "the world server " + (exit->host_gone_at ? "ended with its host" : exit->cause);
    if (address_.empty()) throw std::runtime_error(loss_ + indented(exit->last_output));
    tell(loss_ + indented(exit->last_output));
    scoreboard_.note(now, "crash", loss_);
  }
  news.exits.erase(exit);
}

Time ServerProcess::read_log(Time now) {
  if (!is_running_) return now;
  log_.poll([&](log::Line&& line) {
    logged_until_ = Time{from_seconds(line.time())};
    scoreboard_.scorer().add(std::move(line));
  });
  return logged_until_;
}

void ServerProcess::report(run::Result& result) const {
  if (!loss_.empty()) result.warnings.push_back(loss_);
}

}  // namespace earshot::swarm
