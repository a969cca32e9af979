#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "tools/lab/sim/cluster.h"

namespace earshot::soak {

/// How much each peer says.
struct Talkativeness {
  double per_second = 0;
  std::size_t most_bytes = 0;
};

/// Has the peers say numbered messages, each after a state with that number, and judges what the
/// others hear against where they truly were.
class Chatter {
 public:
  Chatter(sim::Cluster& cluster, Talkativeness talkativeness, Random random)
      : cluster_(cluster), talkativeness_(talkativeness), random_(random) {}

  /// A new process runs on that host.
  void note_start(std::size_t host);
  void before_tick(std::size_t host, Node& node);
  void after_tick(std::size_t host, Node& node);
  /// Call now and then, to follow who stays in range of whom.
  void sample();
  void fall_silent() { talkativeness_.per_second = 0; }

  /// The first message that came twice, out of order, before its state or to a peer out of range.
  [[nodiscard]] const std::string& wrong() const { return wrong_; }
  /// A reliable message that a peer which stayed in range has neither had nor been told of.
  [[nodiscard]] std::string lacking() const;

 private:
  struct Place {
    Time time;
    Vec2 position;
    double aoi = 0;
  };
  struct Saying {
    std::size_t speaker = 0;  // A life.
    Time time;
    Vec2 position;
    bool is_reliable = false;
  };
  /// What one life has had of another.
  struct Ear {
    bool is_following = false;  // It has seen the speaker, and has stayed in range since.
    std::set<std::size_t> owed;
    std::set<std::size_t> heard;
    std::size_t last_reliable = 0;
    bool was_told_of_loss = false;  // Since then.
  };
  struct Life {
    std::size_t host = 0;
    Time owns_its_id;  // From then on, a view that has the id means this life.
    std::vector<Place> path;
    std::map<std::size_t, Ear> ears;       // By the speaker's life.
    std::map<PeerId, std::size_t> states;  // Of those in view: the number that each shows.
  };

  /// From where it was said to the hearer, in its AOI radii, at the ticks around that time.
  [[nodiscard]] std::vector<double> distances(const Life& hearer, const Saying& saying,
                                              Duration doubt) const;
  void hear(std::size_t life, const messages::Message& message);
  [[nodiscard]] bool is_live(std::size_t life) const;

  sim::Cluster& cluster_;
  Talkativeness talkativeness_;
  Random random_;
  std::vector<Life> lives_;
  std::vector<std::size_t> life_on_;  // By host.
  std::map<PeerId, std::size_t> life_of_;
  std::vector<Saying> sayings_;
  std::string wrong_;
};

}  // namespace earshot::soak
