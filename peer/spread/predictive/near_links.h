#pragma once

#include <optional>
#include <span>
#include <vector>

#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/publisher.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// Chooses the peers that get our tracks first-hand, in one hop, and sends to them. Near peers get
/// every track: those who are among our nearest, or have us among theirs, or soon will. In a small
/// crowd all who see us are near, and the others get the tracks for all.
class NearLinks {
 public:
  static constexpr std::size_t kMaxLinks = 64;

  NearLinks(const overlay::World& world, const Tuning& tuning, const TrackCodec& codec,
            net::Transport& transport, Mesh& mesh, const Publisher& publisher)
      : world_(world),
        tuning_(tuning),
        codec_(codec),
        transport_(transport),
        mesh_(mesh),
        publisher_(publisher) {}

  /// Once a tick. Also fills in who gets our messages first-hand.
  void choose(const Scene& scene, spread::Audience& audience);
  /// The publisher has made a new track.
  void note_track();
  /// When send() has something for ahead of the next tick.
  [[nodiscard]] std::optional<Time> next_deadline() const;
  /// What the uplink has no room for stays owed.
  void send(Time now);

  [[nodiscard]] std::size_t near_count() const { return near_count_; }
  /// Whether all whose tracks we hold are linked, so that no relay need carry ours.
  [[nodiscard]] bool reaches_all() const { return reaches_all_; }

 private:
  struct Link {
    net::Tag tag{};
    net::Path path;
    Time made = kLongAgo;
    int repeats = 0;  // Of the track that it was first sent.
    Time chosen = kLongAgo;
    Time near_until = kLongAgo;
    Time sent = kLongAgo;
    bool is_near = false;
    bool is_outer = false;  // It is near only because the crowd is small.
    bool is_owed = false;   // Our latest track.
  };
  struct Candidate {
    double square = 0;  // Of how close it is, or soon will be.
    const Sighting* sighting = nullptr;
  };

  [[nodiscard]] double affordable(const Scene& scene) const;
  [[nodiscard]] bool has_us_among_its_nearest(const Candidate& candidate,
                                              std::span<const Candidate> others) const;
  [[nodiscard]] bool is_reachable(const Link& link) const;
  [[nodiscard]] std::optional<Time> next_repeat() const;
  [[nodiscard]] std::optional<Time> late_repeat(Time first, int repeats) const;
  void owe_track();
  void keep(const roster::Known& known, bool is_near, bool is_outer, Time now);
  void fill_in(spread::Audience& audience, std::span<const Candidate> closest, const Scene& scene);

  const overlay::World& world_;
  const Tuning& tuning_;
  const TrackCodec& codec_;
  net::Transport& transport_;
  Mesh& mesh_;
  const Publisher& publisher_;
  net::TagMap<Link> links_{kMaxLinks};
  std::size_t near_count_ = 0;
  bool reaches_all_ = false;
  bool has_new_track_ = false;
  int repeats_ = 0;  // Of the latest track.
  std::optional<Time> repeat_at_;
};

}  // namespace earshot::predictive
