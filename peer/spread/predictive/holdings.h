#pragma once

#include <vector>

#include "peer/cast/roster.h"
#include "peer/net/transport.h"
#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/predictive/range.h"

namespace earshot::predictive {

/// A track that has changed since the last tick, and that others may lack.
struct News {
  net::Tag tag{};
  std::optional<Course> was;  // By the track that it replaced.
  std::uint32_t had_by = 0;   // One bit for each link that it came by.
  std::uint8_t hops = 0;      // Zero for a hand-over of an avatar that is new to us.
  bool is_urgent = false;     // See is_urgent().
  bool is_for_all = false;    // Or it has overtaken one that was.
};

/// The tracks that we hold, in the roster, and traces of those that we have dropped. The traces
/// keep a stale track from being handed round for good.
class Holdings {
 public:
  enum class Verdict : std::uint8_t { kRefused, kStale, kSame, kTaken };

  Holdings(const overlay::World& world, const BlockCodec& codec, net::Transport& transport,
           cast::Roster& roster);

  /// `link` is the bit of the link that it came by, if any.
  Verdict admit(const Track& track, const net::Inbound& in, std::uint32_t link);
  /// The mentioned track against ours: kTaken if it would be.
  [[nodiscard]] Verdict judge(const Mention& mention) const;
  /// Turns a track into its tombstone, and makes that news.
  void bury(net::Tag tag, Time now);
  void drop(net::Tag tag, Time now);
  void sweep(Time now);

  /// As news, a track has the state only if that has changed. With its card it has all that we
  /// know.
  void describe(const cast::Known& known, bool with_card, Track& out) const;
  /// About as many bytes as that takes.
  [[nodiscard]] static std::size_t size_of(const cast::Known& known, bool with_card);
  [[nodiscard]] bool has_trace(net::Tag tag) const { return traces_.find(tag) != nullptr; }
  /// From the roster or from a trace. False if we have neither.
  [[nodiscard]] bool describe(net::Tag tag, Track& out) const;

  [[nodiscard]] cast::Known* find(net::Tag tag) { return roster_.all().find(tag); }
  [[nodiscard]] net::TagMap<cast::Known>& all() { return roster_.all(); }
  [[nodiscard]] net::TagMap<News>& news() { return news_; }
  [[nodiscard]] std::size_t trace_count() const { return traces_.size(); }

 private:
  struct Trace {
    net::Tag tag{};
    std::uint32_t version = 0;
    bool is_gone = false;
    Time dropped;
    overlay::Motion motion;
  };

  [[nodiscard]] Verdict judge(net::Tag tag, std::uint32_t version, bool is_gone,
                              const cast::Known* known) const;
  void read_details(cast::Known& known, const Track& track, const net::Inbound& in, bool is_newer);

  const overlay::World& world_;
  const BlockCodec& codec_;
  net::Transport& transport_;
  cast::Roster& roster_;
  net::TagMap<News> news_{cast::Roster::kMaxKnown};
  net::TagMap<Trace> traces_{cast::Roster::kMaxKnown};
  Time swept_ = kLongAgo;
  wire::Extra extra_;
};

}  // namespace earshot::predictive
