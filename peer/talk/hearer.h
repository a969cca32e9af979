#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "peer/talk/courier.h"
#include "peer/talk/stream.h"
#include "peer/talk/trail.h"

namespace earshot::talk {

/// Whether the game sees that avatar now.
using Sees = std::function<bool(link::Tag)>;

/// The receiving half of messages: asks for what is missing, and decides what was said within
/// earshot.
class Hearer {
 public:
  static constexpr std::size_t kMaxSenders = 4096;
  /// Over all senders. Beyond it, a fragment that cannot be used at once is dropped.
  static constexpr std::size_t kMaxHeldFragments = 16384;

  Hearer(const overlay::World& world, Courier& courier, const cast::Caster& caster, Sees sees)
      : world_(world), courier_(courier), caster_(caster), sees_(std::move(sees)), trail_(world) {}

  /// False if it is malformed.
  [[nodiscard]] bool note_fragment(const Whereabouts& from, const wire::Fragment& fragment,
                                   Time sent, Time arrived);

  void tick(Time now, Point position, std::int32_t aoi);

  /// Appends the messages that the game should have now.
  void deliver(std::vector<Message>& out);

  /// A peer that has spoken to us lately.
  [[nodiscard]] std::optional<Whereabouts> find(PeerId id) const;
  [[nodiscard]] std::size_t size() const { return senders_.size(); }

 private:
  struct Sender {
    link::Tag tag{};
    PeerId id{};
    Whereabouts whereabouts;
    Stream stream;
    std::vector<Heard> ready;
    Time ready_since = kLongAgo;
    Time active = kLongAgo;     // The last sign of its messages.
    Time whispered = kLongAgo;  // The last reliable fragment for us alone.
    Time seen = kLongAgo;
    std::optional<Time> followed_since;
    std::optional<Time> next_request;
    bool owes_receipt = false;
  };

  void read_announcements();
  void request(Sender& sender);

  const overlay::World& world_;
  Courier& courier_;
  const cast::Caster& caster_;
  Sees sees_;
  Trail trail_;
  Time now_ = kLongAgo;
  link::TagMap<Sender> senders_{kMaxSenders};
  std::size_t held_ = 0;
};

}  // namespace earshot::talk
