#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "peer/features/messages/bookmarks.h"
#include "peer/features/messages/courier.h"
#include "peer/features/messages/stream.h"
#include "peer/features/messages/trail.h"

namespace earshot::messages {

/// Since when the game has seen that avatar, if it does now.
using SeenSince = std::function<std::optional<Time>(net::Tag)>;

/// An avatar that the game has stopped seeing.
struct Parting {
  net::Tag tag{};
  Time entered;
  Time left;
  bool has_vanished = false;  // It did not go out of sight, but fell silent.
};

/// What the game should have now.
struct Delivery {
  net::Tag from{};
  Message message;
  Time said;
  bool is_missed = false;   // In place of reliable messages that are lost for good.
  std::uint64_t group = 0;  // Its token.
};

/// The receiving half of messages: asks for what is missing, and decides what was said within
/// earshot.
class Hearer {
 public:
  static constexpr std::size_t kMaxSenders = 4096;
  /// Over all senders. Beyond it, a fragment that cannot be used at once is dropped.
  static constexpr std::size_t kMaxHeldFragments = 16384;

  Hearer(const overlay::World& world, Courier& courier, spread::Spreading& spreading,
         SeenSince seen_since)
      : world_(world),
        courier_(courier),
        spreading_(spreading),
        roster_(spreading.roster()),
        seen_since_(std::move(seen_since)),
        trail_(world) {}

  /// False if it is malformed.
  [[nodiscard]] bool note_fragment(const Whereabouts& from, const wire::Fragment& fragment,
                                   Time sent, Time arrived);
  void note_unsent(net::Tag from, const wire::Unsent& unsent);
  void note_parting(const Parting& parting);
  /// We have been cut off since then, and may have missed anybody. Call in each such tick.
  void note_outage(Time since, Time now);

  /// Call before the tick's fragments.
  void begin_tick(Time now, const Outlook& outlook);
  void end_tick();
  /// Sets the time for what is done between two ticks.
  void resume(Time now) { now_ = now; }

  /// Appends what the game should have now.
  void deliver(std::vector<Delivery>& out);

  /// A peer that has spoken to us lately.
  [[nodiscard]] std::optional<Whereabouts> find(PeerId id) const;
  [[nodiscard]] std::size_t size() const { return senders_.size(); }

 private:
  struct Sender {
    net::Tag tag{};
    PeerId id{};
    bool is_named_by_card = false;  // Then no other word counts.
    Whereabouts whereabouts;
    /// For when the roster has dropped it. The overlay would look where it no longer is.
    net::Path last_known_path;
    Stream stream;
    std::vector<Heard> ready;
    Time active = kLongAgo;      // The last sign of its messages.
    Time whispered = kLongAgo;   // The last reliable fragment for us alone.
    Time in_earshot = kLongAgo;  // When we last saw it, or had a fragment of a message for us.
    bool has_vanished = false;
    bool owes_receipt = false;

    // While there is a gap that we ask for.
    std::optional<Time> next_request;
    Time progressed = kLongAgo;
    int requests = 0;  // Since then.

    void take_name(const roster::Known& known) {
      if (known.card && !is_named_by_card) id = known.card->id;
    }
  };

  /// Known::announcements, as of our last look.
  struct Announcements {
    std::uint32_t in_view = 0;
    std::uint32_t anywhere = 0;
  };

  [[nodiscard]] Sender* sender_for(net::Tag tag);
  [[nodiscard]] Time earliest_horizon() const;
  /// Since when a speaker that we have never followed owes us its messages.
  [[nodiscard]] Time first_horizon(net::Tag speaker) const;
  /// Whether nothing that it has lately said to its AOI can have been for us.
  [[nodiscard]] bool is_far(const Sender& sender, Point place) const;
  /// For an avatar that is not in view, if what it has lately said may be for us.
  [[nodiscard]] std::optional<Time> last_in_earshot(const roster::Known& known);
  [[nodiscard]] std::optional<Time> last_parting(net::Tag tag) const;
  void read_announcements();
  void read_announcement(const roster::Known& known, Time in_earshot);
  void follow(Sender& sender);
  void request(Sender& sender);
  [[nodiscard]] bool is_audible(net::Tag speaker, Point place, Time said);
  void keep_audible(Sender& sender, std::size_t first, Time arrived);
  void deliver(Sender& sender, std::vector<Delivery>& out);

  const overlay::World& world_;
  Courier& courier_;
  spread::Spreading& spreading_;
  const roster::Roster& roster_;
  roster::SideTable<Announcements> announcements_read_;
  SeenSince seen_since_;
  Trail trail_;
  Time now_ = kLongAgo;
  net::TagMap<Sender> senders_{kMaxSenders};
  Bookmarks bookmarks_;
  std::vector<Parting> partings_;  // Of the last few seconds.
  Time outage_began_ = kLongAgo;
  Time outage_noted_ = kLongAgo;
  bool has_heard_talk_ = false;
  std::size_t held_ = 0;
};

}  // namespace earshot::messages
