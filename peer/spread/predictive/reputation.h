#pragma once

#include <vector>

#include "peer/net/tag_map.h"
#include "peer/spread/predictive/tuning.h"

namespace earshot::predictive {

/// How each relay's news has turned out. An honest relay may have passed a lie on, so this proves
/// nothing, is told to nobody, and only chooses whom we listen to.
class Reputation {
 public:
  static constexpr std::size_t kMaxRelays = 2048;

  explicit Reputation(const Tuning& tuning) : tuning_(tuning) {}

  void note_right(net::Tag relay, Time now);
  /// The weight is 1 for a track that its origin denies.
  void note_wrong(net::Tag relay, double weight, Time now);
  /// An avatar that was said to be dead has spoken.
  void note_false_death() { ++false_deaths_; }
  /// Queues make tracks seem wrong and avatars dead, so for a while nobody is blamed.
  void note_overload(Time now) { overloaded_ = now; }
  [[nodiscard]] bool blames_the_line(Time now) const {
    return now - overloaded_ < tuning_.overload_remembered;
  }
  void tick(Time now);

  /// Whether we have met lies of late. Until then, checking would only cost time and bytes.
  [[nodiscard]] bool is_wary() const { return lies_ >= 1; }
  [[nodiscard]] bool doubts_deaths() const { return is_wary() && false_deaths_ >= 1; }
  /// It has been right for a while, and not wrong.
  [[nodiscard]] bool is_trusted(net::Tag relay, Time now) const;
  [[nodiscard]] bool is_distrusted(net::Tag relay, Time now) const;
  /// Those that are so now.
  [[nodiscard]] const std::vector<net::Tag>& distrusted() const { return distrusted_; }

 private:
  struct Record {
    net::Tag tag{};
    Time first = kLongAgo;
    Time last = kLongAgo;
    double right = 0;
    double wrong = 0;
    Time distrusted_until = kLongAgo;
  };

  [[nodiscard]] Record* record_of(net::Tag relay, Time now);

  const Tuning& tuning_;
  net::TagMap<Record> records_{kMaxRelays};
  std::vector<net::Tag> distrusted_;
  double lies_ = 0;
  double false_deaths_ = 0;
  Time overloaded_ = kLongAgo;
  Time faded_ = kLongAgo;
};

}  // namespace earshot::predictive
