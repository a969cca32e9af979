#pragma once

#include <cstdint>

namespace earshot {

/// What it means to give a flag more than once.
enum class Repeats : std::uint8_t {
  kLaterWins,  // An override.
  kEachCounts,
  kListsJoin,  // "A,B" and "C" are "A,B,C".
  kPairsJoin,  // So are lists of NAME=VALUE, with the later value for a name. Others override.
  kSharesAdd,  // Each VALUE@FRACTION counts. Of the values for all other peers, the later wins.
  kRefused,    // Both would be wanted, and the command can serve only one.
};

}  // namespace earshot
