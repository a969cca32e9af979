#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "common/base/random.h"
#include "common/base/time.h"
#include "peer/net/transport.h"

namespace earshot::overlay {

/// Addresses beyond our neighbours, and when to knock at them. A knock makes the peer there look
/// our position up in its own overlay, which joins the two if they have come apart. Addresses
/// outlive any outage, since only newer ones push them out.
class AddressBook {
 public:
  static constexpr std::size_t kMaxPerList = 32;

  enum class Need : std::uint8_t {
    kNone,     // All is well, as far as we can tell.
    kJoining,  // We have never had a neighbour.
    kAlone,    // We have lost them all.
  };

  /// An address that has never shown that it receives gets no more knocks than this.
  static constexpr int kMaxUnprovenKnocks = 6;

  AddressBook(const net::Transport& transport, Random random)
      : transport_(transport), random_(random) {}

  void set_entry_points(std::vector<net::Path> paths);

  /// From now on each check goes to all entry points, and not to one in turn.
  void check_all_entry_points() { checks_all_entry_points_ = true; }

  /// A peer that was alive just now, anywhere in the world.
  void note_acquaintance(const net::Path& path);

  /// A neighbour that fell silent, and the others that it had told us of.
  void note_lost(const net::Path& path, std::span<const net::Path> spares, Time now);

  /// A neighbour that another has come in front of. It is the way back if that one dies.
  void note_former_neighbour(const net::Path& path);

  /// The peer there is one of ours again.
  void note_answer(const net::Path& path);

  /// The peer there has left for good.
  void forget(const net::Path& path);

  /// Where to knock in this tick.
  [[nodiscard]] std::vector<net::Path> due(Time now, Need need);

  [[nodiscard]] std::size_t size() const { return lost_.size() + acquaintances_.size(); }

 private:
  void add(std::vector<net::Path>& list, const net::Path& path);
  void take_next(const std::vector<net::Path>& list, std::size_t& turn,
                 std::vector<net::Path>& out) const;
  [[nodiscard]] Time later(Time now, Duration period);

  [[nodiscard]] bool lists(const net::Path& path) const;
  void withhold_from_unproven(std::vector<net::Path>& knocks);

  const net::Transport& transport_;
  Random random_;
  std::map<net::Path, int> unproven_knocks_;  // For those of the lists that are unproven.
  std::vector<net::Path> entry_points_;
  std::vector<net::Path> acquaintances_;
  std::vector<net::Path> lost_;
  std::vector<net::Path> urgent_;
  std::vector<net::Path> formers_;
  std::size_t checks_owed_ = 0;
  std::size_t entry_turn_ = 0;
  std::size_t acquaintance_turn_ = 0;
  std::size_t lost_turn_ = 0;
  bool checks_all_entry_points_ = false;
  int join_tries_ = 0;
  Time last_loss_ = kLongAgo;
  Time next_entry_ = kLongAgo;
  Time next_acquaintance_ = kLongAgo;
  Time next_lost_ = kLongAgo;
};

}  // namespace earshot::overlay
