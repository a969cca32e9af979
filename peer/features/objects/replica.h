#pragma once

#include <deque>
#include <map>
#include <set>

#include "common/geometry/area.h"
#include "peer/features/objects/codec.h"

namespace earshot::objects {

struct Copy {
  Object object;
  /// The last revision of the store at which it is known to have been so. Zero for a copy from an
  /// earlier epoch, which is still shown but no longer passed on.
  std::uint64_t as_of = 0;
  /// Zero once the server has vouched for it. Until then it is hearsay, and this numbers it.
  std::uint64_t rumour = 0;

  /// What a Watch with that number lists it by. A version alone would vouch for forged data.
  [[nodiscard]] std::uint32_t mark(std::uint32_t salt) const {
    return rumour == 0 ? object.version : digest_of(object, salt);
  }
};

/// The server has named every object of these ids in this area, at this revision.
struct Survey {
  Area area;
  IdRange ids;
  std::uint64_t revision = 0;
  std::set<Id> omitted;  // These exist, but it has not sent them.

  [[nodiscard]] bool settles(Id id) const { return ids.contains(id) && !omitted.contains(id); }
};

/// The objects that a peer holds. In whatever order true copies arrive, within an epoch no object
/// goes back to an earlier version, and none that was known to be deleted returns. A false one from
/// another peer lasts until the next refresh, and never touches a locked object.
class Replica {
 public:
  static constexpr std::size_t kMaxCopies = 4 * kMaxPerAoi;
  static constexpr std::size_t kMaxGraves = 4096;

  /// Zero until something has been heard.
  [[nodiscard]] std::uint32_t epoch() const { return epoch_; }
  /// The server may have started with another store, so nothing known can be compared any more.
  void enter_epoch(std::uint32_t epoch);

  /// From the server. The object may be a deleted one.
  void take(Object object, std::uint64_t as_of);
  /// From another peer. True if it was news.
  bool take_hearsay(Object object, std::uint64_t as_of);

  /// How many copies it has taken from other peers.
  [[nodiscard]] std::uint64_t rumours() const { return rumours_; }
  /// The server was at this revision after so many rumours had come, so none of those is newer,
  /// whatever it claims. Call before taking what the server says.
  void date_rumours(std::uint64_t rumours, std::uint64_t revision);
  /// The server has not objected to this Copy::mark(). Call after taking what it has sent.
  void confirm(Id id, std::uint32_t mark, std::uint32_t salt, std::uint64_t as_of);
  /// Call after taking and confirming what the survey found. Drops what it did not.
  void note_survey(const Survey& survey);

  /// Keeps what lies in the area, and leaves room for more by dropping hearsay and then the
  /// farthest.
  void forget_outside(const Area& area);

  [[nodiscard]] const std::map<Id, Copy>& copies() const { return copies_; }
  /// Whether the server has shown that version or a later one, or the deletion.
  [[nodiscard]] bool is_up_to(Id id, std::uint32_t version) const;
  [[nodiscard]] bool is_deleted(Id id) const;
  [[nodiscard]] std::size_t table_entries() const { return copies_.size() + graves_.size(); }

 private:
  /// What is remembered of a copy that is gone.
  struct Bound {
    std::uint64_t least_version = 0;  // That a copy must have.
    std::uint64_t as_of = 0;

    /// Whether the server's word is too old for it.
    [[nodiscard]] bool outdates(const Object& object, std::uint64_t revision) const {
      return object.version < least_version && revision < as_of;
    }
  };

  struct Grave {
    Bound known;
    Bound rumoured;
    std::uint64_t rumour = 0;  // That gave the second bound.
    bool is_locked = false;
  };

  [[nodiscard]] bool is_outdated(const Object& object, std::uint64_t as_of) const;
  [[nodiscard]] bool is_credible(const Object& object, std::uint64_t as_of) const;
  void bury(const Copy& copy, Bound bound);

  std::uint32_t epoch_ = 0;
  std::uint64_t rumours_ = 0;
  std::map<Id, Copy> copies_;
  std::map<Id, Grave> graves_;
  std::deque<Id> oldest_graves_;
  std::uint64_t oldest_trusted_ = 0;  // An older copy might be one whose grave is forgotten.
  std::deque<Survey> surveys_;
};

}  // namespace earshot::objects
