#pragma once

#include "tools/lab/sim/cluster.h"
#include "tools/servers/world/server_log.h"

namespace earshot::sim {

/// The world server on a cluster's host.
class WorldService final : public Cluster::Service {
 public:
  using OnLine = std::function<void(log::Line)>;

  WorldService(const world::ServerConfig& config, store::Store& store, Time now,
               OnLine on_line = {})
      : server_(config, store),
        log_(server_, now, {}, /*for_scoring=*/true),
        on_line_(std::move(on_line)) {}

  void receive(Time arrived, const net::Address& from, std::string_view payload) override {
    server_.receive(arrived, from, payload);
  }
  void tick(Time now, std::vector<net::Datagram>& out) override {
    for (log::Line& line : log_.note_tick(now, server_.tick(now))) {
      if (on_line_) on_line_(std::move(line));
    }
    server_.take_datagrams(out);
  }
  [[nodiscard]] Duration period() const override { return world::Server::kTick; }

  [[nodiscard]] const world::Server& server() const { return server_; }

 private:
  world::Server server_;
  world::ServerLog log_;
  OnLine on_line_;
};

}  // namespace earshot::sim
