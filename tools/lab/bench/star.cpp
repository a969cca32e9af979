#include "tools/lab/bench/star.h"

#include <deque>

#include "peer/net/port.h"
#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/predictive/publisher.h"
#include "peer/spread/predictive/range.h"
#include "peer/spread/radii.h"

namespace earshot::bench {
namespace {

// Everybody's first view is not part of the steady cost.
constexpr Duration kWarmUp = std::chrono::seconds(2);
constexpr Duration kKeepAlive = std::chrono::seconds(1);
constexpr predictive::Tuning kTuning;
constexpr net::Tag kServerTag{~std::uint32_t{0}};

struct Client {
  Client(const overlay::World& world, const predictive::BlockCodec& codec,
         const scenario::Scenario& scenario, const scenario::PlannedPeer& planned)
      : tag{static_cast<std::uint32_t>(planned.index + 1)},
        walk(scenario.make_walk(planned)),
        avatar(PeerId{std::uint64_t{number_of(tag)} << 32U}, 0),
        publisher(world, kTuning, codec, avatar, avatar_of(tag)),
        holds(scenario.peers.size()) {}

  net::Tag tag;
  std::unique_ptr<movement::Walk> walk;
  roster::Avatar avatar;
  predictive::Publisher publisher;
  bool has_news = false;
  predictive::Course course;
  std::vector<bool> holds;  // By index.
  std::size_t crowd = 0;
  Time served = kLongAgo;
};

/// Counts what a central server would send in the same scenario, as a baseline.
class Star {
 public:
  explicit Star(const scenario::Scenario& scenario)
      : world_(scenario.settings()),
        reach_(spread::reach_for(world_, world_.max_aoi())),
        codec_(world_, reach_),
        port_(local_, scenario.settings().compress == Compression::kZlib) {
    for (const auto& planned : scenario.peers)
      clients_.emplace_back(world_, codec_, scenario, planned);
  }

  /// Returns the bytes sent on the way.
  std::uint64_t run_for(Duration span) {
    const std::uint64_t before = port_.counters().sent_bytes;
    for (const Time end = now_ + span; now_ < end; now_ += world_.tick(), ++ticks_) {
      for (Client& client : clients_) publish(client);
      for (Client& client : clients_) serve(client);
    }
    return port_.counters().sent_bytes - before;
  }

  [[nodiscard]] double mean_seen() const {
    return seen_ / static_cast<double>(ticks_ * clients_.size());
  }

 private:
  void publish(Client& client) {
    const double seconds = to_seconds(now_.time_since_epoch());
    const Vec2 at = client.walk->position_at(seconds);
    client.avatar.set_pose({.heading = client.walk->pose_at(seconds).heading});
    const predictive::Own own{{world_.to_point(at), world_.wrap(ticks_)},
                              at * (1 / world_.settings().precision),
                              world_.max_aoi()};
    // Through a server nobody is near, so a client publishes only tracks for all.
    client.publisher.note_commands(now_, spread::Stride{own.exact});
    client.has_news =
        client.publisher.tick(now_, own, {.crowd = static_cast<double>(client.crowd)}) !=
        predictive::Publisher::Audience::kNobody;
    client.course = predictive::course_of(client.publisher.track().motion, now_);
  }

  void serve(Client& client) {
    block_.clear();
    client.crowd = 0;
    for (std::size_t index = 0; index < clients_.size(); ++index) {
      const Client& other = clients_[index];
      const bool held = client.holds[index];
      const double away = length(other.course.at - client.course.at) / reach_;
      client.holds[index] = &other != &client && away <= (held ? kTuning.kept_within : 1);
      if (!client.holds[index]) continue;
      ++client.crowd;
      seen_ += away * reach_ <= world_.max_aoi() ? 1 : 0;
      if (held && !other.has_news) continue;
      predictive::Track& track = block_.tracks.emplace_back();
      other.publisher.describe(!held, track);
      track.hops = held ? 2 : 0;
      track.is_abbreviated = held;
    }
    if (block_.has_content() || now_ - client.served >= kKeepAlive) send(client);
  }

  // Offsets are from the client's own track, which both ends know.
  void send(Client& client) {
    client.served = now_;
    predictive::BlockCodec::Progress progress;
    for (bool is_whole = false; !is_whole;) {
      packet_.Clear();
      is_whole = codec_.encode(block_, world_.nearest_point(client.course.at), now_, progress,
                               *packet_.add_records());
      const net::Body body{packet_.SerializeAsString()};
      port_.emit({}, {}, port_.encode_sealed({kServerTag}, body, {}));
    }
    port_.take_datagrams(sent_);
    sent_.clear();
  }

  overlay::World world_;
  std::int32_t reach_;
  predictive::BlockCodec codec_;
  net::LocalPeer local_{kServerTag};
  net::Port port_;
  std::deque<Client> clients_;
  Time now_{};
  std::uint64_t ticks_ = 0;
  double seen_ = 0;  // Summed over clients and ticks.
  predictive::Block block_;
  wire::Packet packet_;
  std::vector<net::Datagram> sent_;
};

}  // namespace

Sample serve_centrally(const scenario::Scenario& scenario) {
  Star star(scenario);
  star.run_for(kWarmUp);
  const auto bytes = static_cast<double>(star.run_for(from_seconds(scenario.seconds())));
  return {scenario.peers.size(), bytes / scenario.seconds(), star.mean_seen()};
}

}  // namespace earshot::bench
