#pragma once

#include <map>
#include <vector>

#include "peer/features/entities/record.h"
#include "peer/spread/spreading.h"

namespace earshot::entities {

/// What we hold of another's entity.
struct Copy {
  enum class Fate : std::uint8_t {
    kLive,
    kGone,
    kHandedOn,  // Its new owner should tell of it in a moment.
    kOrphaned,  // Likewise, once somebody has adopted it.
  };

  Record record;
  roster::Blend blend;
  std::uint64_t revision = 0;
  std::uint32_t newest_details = 0;  // The version that its owner has.
  bool has_details = false;
  bool is_listed = true;  // Since a whole list last began.
  Fate fate = Fate::kLive;
  Time ended = kLongAgo;

  [[nodiscard]] roster::Figure figure() const { return {record.motion, record.pose, blend}; }
  [[nodiscard]] bool lacks_details() const {
    return fate == Fate::kLive && (!has_details || record.details.version != newest_details);
  }
};

/// A peer whose entities we hear of.
struct Source {
  net::Tag tag{};
  net::Path path;
  PeerId id{};
  std::map<Id, Copy> copies;
  std::uint64_t revision = 0;                    // We have all changes up to this one,
  std::uint64_t newest = 0;                      // and know of those up to this.
  std::map<std::uint64_t, std::uint64_t> ahead;  // The spans that we have beyond a gap.
  bool is_listing = false;
  bool is_lost = false;  // It has left or died, for all we know.
  bool has_answered = false;
  Time heard = kLongAgo;
  Time noticed = kLongAgo;  // It wanted subscribers around here.
  Time named_heir = kLongAgo;
  Time asked = kLongAgo;
  Time subscribed = kLongAgo;
  Time watched_until = kLongAgo;  // It may claim some of ours.
  int unanswered = 0;

  /// As an heir, shortly before that time.
  [[nodiscard]] bool has_named_us(Time by) const {
    return by - named_heir < std::chrono::seconds(15);
  }
  [[nodiscard]] net::Endpoint endpoint() const { return {tag, path}; }
  [[nodiscard]] bool lacks_details() const {
    return std::ranges::any_of(copies,
                               [](const auto& entry) { return entry.second.lacks_details(); });
  }
};

/// The entities of others. Puts their bulletins together, asks for what is missing, and finds out
/// when an owner is gone.
class Copies {
 public:
  static constexpr std::size_t kMaxSources = 2048;
  static constexpr std::size_t kMaxCopies = 16384;
  /// One that has ended is kept so long, against late bulletins. An orphan is shown meanwhile.
  static constexpr Duration kKeptAfterEnd = std::chrono::seconds(5);

  Copies(const overlay::World& world, net::Transport& transport, const RecordCodec& codec,
         const roster::Roster& roster)
      : world_(world), transport_(transport), codec_(codec), roster_(roster) {}

  /// Null if there is no room. Sources move when one is added, and in tick().
  Source* note_bulletin(const wire::Bulletin& bulletin, const net::Endpoint& from, PeerId owner,
                        Time sent, Time arrived);
  void note_notice(const net::Endpoint& from, Time arrived);
  /// Keeps asking that peer what it owns.
  void watch(const net::Endpoint& peer, Time until);
  /// The position and the AOI are in steps.
  void tick(Time now, Point position, std::int32_t aoi);
  /// Whether hurry() has a request to send.
  [[nodiscard]] bool has_urgent() const { return has_urgent_; }
  void hurry(Time now);
  void note_doors(Time now);

  [[nodiscard]] const net::TagMap<Source>& all() const { return sources_; }
  /// We have adopted it.
  void forget_orphan(net::Tag source, Id id);

 private:
  void apply(Source& source, const wire::Bulletin::Entity& told, std::uint64_t revision, Time sent,
             Time arrived);
  void lose(Source& source, Time now);
  [[nodiscard]] bool is_of_use(const Source& source, Time now) const;
  [[nodiscard]] bool should_ask(const Source& source, Time now) const;
  void ask(Source& source, Time now);
  /// False once it is to be forgotten.
  [[nodiscard]] bool tend(Source& source, Time now);
  [[nodiscard]] Duration patience() const;

  const overlay::World& world_;
  net::Transport& transport_;
  const RecordCodec& codec_;
  const roster::Roster& roster_;
  net::TagMap<Source> sources_{kMaxSources};
  std::size_t count_ = 0;
  Vec2 position_;
  double aoi_ = 0;
  bool has_urgent_ = false;
};

}  // namespace earshot::entities
