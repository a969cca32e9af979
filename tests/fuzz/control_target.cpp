#include "peer/api/control/conversation.h"
#include "peer/api/executor.h"
#include "tests/fuzz/targets.h"

namespace earshot::fuzz {
namespace {

class LonePeer final : public api::Peer {
 public:
  LonePeer() : node_({.starts_world = true}, now_) {
    node_.set_world_server({});
    tick();
  }
  void tick() { node_.advance(now_ += std::chrono::milliseconds(100)); }

  api::Receipt execute(api::Command command) override {
    return executor_.execute(std::move(command));
  }
  [[nodiscard]] View view(Smoothing smoothing) const override {
    return node_.view(now_, smoothing);
  }
  [[nodiscard]] net::WorldClock::Reading clock() const override { return node_.clock(now_); }
  [[nodiscard]] api::Totals totals() const override { return {node_.status()}; }

 private:
  Time now_{std::chrono::hours(1)};
  Node node_;
  api::Executor executor_{node_};
};

bool run(std::string_view input) {
  LonePeer peer;
  control::Conversation conversation(peer);
  std::string replies;
  const std::string lines = std::string(input) + '\n';
  for (std::string_view rest = lines; !rest.empty();)
    rest.remove_prefix(conversation.feed(rest, replies));
  peer.tick();
  return replies.find("\"error\"") == std::string::npos;
}

std::vector<std::string> control_seeds() {
  return {
      R"({"id":1,"move":{"position":{"x":1.5,"y":2e1},"velocity":{"x":1},"teleport":true,"height":3,"heading":-1}})",
      "{\"id\":\"\\u00e9\",\"view\":{}}\r\n{\"stats\":{}}\n{\"subscribe\":{}}",
      R"({"setAoi":{"radius":"100"}})",
      R"({"setState":{"data":"UmVk"}})",
      R"({"say":{"data":"aGk=","reliable":true,"to":""}})",
      R"({"createObject":{"position":{"x":1,"y":2},"data":"aGk="}})",
      R"({"id":null,"changeObject":{"id":1,"version":2}})",
      R"({"delete_object":{"id":4294967295}})"};
}

}  // namespace

Target control_target() { return {"control", run, control_seeds}; }

}  // namespace earshot::fuzz
