#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "common/base/time.h"
#include "peer/net/tag_map.h"

namespace earshot::messages {

/// How far we have followed a sender that is quiet or out of sight.
struct Bookmark {
  net::Tag tag{};
  std::uint64_t next = 0;       // See Stream.
  std::uint64_t announced = 0;  // An announcement up to here is no news.
  Time horizon;
  std::optional<Time> left;    // The view.
  bool has_vanished = false;   // It fell silent in range, and may have been heard all the while.
  bool has_whispered = false;  // It may repeat that, if it has not had our receipt.
};

/// Lets a sender's messages be repaired from the last one received, after an outage of any length.
class Bookmarks {
 public:
  static constexpr std::size_t kMaxBookmarks = 4096;

  [[nodiscard]] Bookmark* find(net::Tag tag) { return marks_.find(tag); }

  /// Makes room, if need be, by forgetting the one that has been gone longest.
  void put(const Bookmark& mark) {
    if (marks_.size() == kMaxBookmarks && find(mark.tag) == nullptr) {
      marks_.erase(std::ranges::min_element(marks_, {}, [](const Bookmark& old) {
                     return old.left.value_or(Time::max());
                   })->tag);
    }
    *marks_.find_or_add(mark.tag) = mark;
  }

  /// A sender that is forgotten is asked for what it said since `horizon`, so that must be news.
  void sweep(Time now, Time horizon) {
    using namespace std::chrono_literals;
    if (now - swept_ < 1s) return;
    swept_ = now;
    marks_.erase_if([&](const Bookmark& mark) {
      return mark.left && *mark.left < horizon &&
             now - *mark.left > (mark.has_vanished    ? 1h
                                 : mark.has_whispered ? 3min
                                                      : Duration(20s));
    });
  }

 private:
  net::TagMap<Bookmark> marks_{kMaxBookmarks};
  Time swept_ = kLongAgo;
};

}  // namespace earshot::messages
