#include "peer/api/control/conversation.h"
#include "tests/fuzz/targets.h"

namespace earshot::fuzz {
namespace {

class LonePeer final : public control::Peer {
 public:
  LonePeer() : node_({.id = PeerId{1}, .starts_world = true}, now_) {
    node_.set_world_server({});
    tick();
  }
  void tick() { node_.tick(now_ += std::chrono::milliseconds(100)); }

  void move(Vec2 position, bool teleport, driver::Pose pose) override {
    node_.move(position, teleport);
    node_.set_pose(pose.height, pose.heading);
  }
  void set_aoi(double radius) override { node_.set_aoi(radius); }
  void set_door(std::string_view name, bool open) override { node_.set_door(name, open); }
  void set_state(std::string state) override { node_.set_state(std::move(state)); }
  void say(const messages::Speech& speech) override { node_.say(speech); }
  objects::Ticket change_object(objects::Change change) override {
    return node_.change_object(std::move(change));
  }
  [[nodiscard]] View view() const override { return node_.view(now_); }
  [[nodiscard]] control::Totals totals() const override { return {node_.status()}; }

 private:
  Time now_{std::chrono::hours(1)};
  Node node_;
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
