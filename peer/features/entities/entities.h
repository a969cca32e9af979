#pragma once

#include <vector>

#include "peer/features/entities/copies.h"
#include "peer/features/entities/herald.h"
#include "peer/features/messages/talk.h"

namespace earshot::entities {

/// Our entities and those of others, and who owns which. An entity changes hands as a gift, or by
/// adoption when its owner is gone. Where two claim one, the one who has adopted it later gives
/// way.
class Entities {
 public:
  Entities(const overlay::World& world, net::Transport& transport,
           const overlay::Contacts& contacts, spread::Parcels& parcels,
           const spread::Spreading& spreading, messages::Talk& talk, PeerId own)
      : world_(world),
        transport_(transport),
        roster_(spreading.roster()),
        talk_(talk),
        own_(own),
        codec_(world),
        owned_(world, codec_, transport.self()),
        herald_(world, transport, contacts, parcels, spreading, owned_, own),
        copies_(world, transport, codec_, roster_) {}

  [[nodiscard]] Owned& owned() { return owned_; }
  [[nodiscard]] const Owned& owned() const { return owned_; }
  [[nodiscard]] const Copies& copies() const { return copies_; }

  /// These two throw as Owned does.
  void despawn(Id id);
  /// It stays ours, out of the game's hands, until the other has taken it.
  void give(Id id, PeerId to);

  void handle(const wire::Aside& aside, const net::Inbound& in);
  void handle(const spread::Arrival& arrival);
  /// For a message with the topic kGift, and for one of ours that was not delivered.
  void note_gift(const messages::Delivery& delivery, bool is_blocked, Time now);
  void note_undelivered(const messages::Message& message);
  void note_doors(Time now);

  /// What the game has asked since the last call, it asked now.
  void stamp(Time now);
  /// The AOI is in steps.
  void tick(Time now, Point position, std::int32_t aoi);
  [[nodiscard]] std::optional<Time> next_deadline() const;
  void hurry(Time now);
  void leave(Time now) { herald_.leave(now); }

  /// Two peers claim one entity, and may not know of each other.
  void note_dispute(net::Tag one, net::Tag other, Time now);
  /// Those that have become ours, or ours again, since the last call.
  [[nodiscard]] std::vector<Id> take_gained() { return std::exchange(gained_, {}); }
  /// The peers whose entities have changed since the last call, which may include ourselves.
  [[nodiscard]] bool has_news() const { return !news_.empty(); }
  [[nodiscard]] std::vector<net::Tag> take_news() { return std::exchange(news_, {}); }

  [[nodiscard]] std::size_t table_entries() const { return herald_.size() + copies_.all().size(); }

 private:
  void note_bulletin(const wire::Bulletin& bulletin, const net::Endpoint& from, PeerId owner,
                     Time sent, Time arrived);
  void note_news(net::Tag owner);
  void settle_claims(const Source& rival, const wire::Bulletin& bulletin, Time now);
  [[nodiscard]] bool accept(const wire::Bulletin::Entity& offer, net::Tag giver, Time said,
                            Time now);
  void take_back(Id id, PeerId from, bool is_refused);
  void send_gift(PeerId to, const wire::Gift& gift);
  [[nodiscard]] Duration adoption_wait(const Copy& orphan, const Source& source, Time now) const;
  void adopt_orphans(Time now);

  const overlay::World& world_;
  net::Transport& transport_;
  const roster::Roster& roster_;
  messages::Talk& talk_;
  PeerId own_;
  RecordCodec codec_;
  Owned owned_;
  Herald herald_;
  Copies copies_;
  Point position_;
  Time now_ = kLongAgo;
  Time refereed_ = kLongAgo;
  std::vector<net::Endpoint> rivals_;  // To be told that they must give way.
  Time rivals_told_ = kLongAgo;
  std::vector<Id> gained_;
  std::vector<net::Tag> news_;
};

}  // namespace earshot::entities
