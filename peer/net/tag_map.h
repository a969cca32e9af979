#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include "common/base/prefetch.h"
#include "peer/net/tag.h"

namespace earshot::net {

/// The low bits of a key nearly always tell it from the others in one peer's table.
inline constexpr unsigned kEndingBits = 16;

template <typename Key>
[[nodiscard]] constexpr Key ending_of(Key key) {
  return static_cast<Key>(static_cast<std::uint32_t>(key) % (1U << kEndingBits));
}

/// A bounded table of values that hold their own 32-bit key. Values lie side by side, since every
/// tick walks them all, and their order depends only on the calls made, so a seed replays exactly.
/// Adding or erasing moves them.
template <typename Value, auto kKey = &Value::tag>
class TagMap {
 public:
  using Key = std::remove_cvref_t<decltype(std::declval<Value>().*kKey)>;
  explicit TagMap(std::size_t limit) : limit_(limit), slots_(kLeastSlots) {}

  [[nodiscard]] const Value* find(Key tag) const {
    const Slot& slot = slots_[slot_of(tag)];
    return slot.place == 0 ? nullptr : &values_[slot.place - 1];
  }

  [[nodiscard]] Value* find(Key tag) { return const_cast<Value*>(std::as_const(*this).find(tag)); }

  /// Visits each value whose key has the same ending as this one.
  void for_each_ending_as(Key tag, auto visit) const {
    for (std::size_t index = home_of(tag); slots_[index].place != 0;
         index = (index + 1) & (slots_.size() - 1)) {
      if (ending_of(slots_[index].tag) == ending_of(tag)) visit(values_[slots_[index].place - 1]);
    }
  }

  /// The value for the tag, made if need be. Null if the table is full.
  [[nodiscard]] Value* find_or_add(Key tag) {
    if (Value* found = find(tag)) return found;
    if (values_.size() >= limit_) return nullptr;
    values_.emplace_back().*kKey = tag;
    if (2 * values_.size() > slots_.size()) {
      rebuild();
    } else {
      slots_[slot_of(tag)] = {tag, static_cast<std::uint32_t>(values_.size())};
    }
    return &values_.back();
  }

  /// Calls the predicate once for each value.
  template <typename Predicate>
  void erase_if(Predicate should_go) {
    for (std::size_t i = values_.size(); i-- > 0;) {
      const Key tag = values_[i].*kKey;
      if (should_go(values_[i])) erase(tag);
    }
  }

  void erase(Key tag) {
    const std::size_t slot = slot_of(tag);
    const std::uint32_t place = slots_[slot].place;
    if (place == 0) return;
    if (place != values_.size()) {
      slots_[slot_of(values_.back().*kKey)].place = place;
      values_[place - 1] = std::move(values_.back());
    }
    values_.pop_back();
    vacate(slot);
    if (slots_.size() > kLeastSlots && 16 * values_.size() < slots_.size()) rebuild();
  }

  /// Starts to load the index, and so many bytes of each value.
  void prefetch(std::size_t bytes = sizeof(Value)) const {
    earshot::prefetch(slots_.data(), slots_.size() * sizeof(Slot));
    for (const Value& value : values_) earshot::prefetch(&value, bytes);
  }

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] auto begin() { return values_.begin(); }
  [[nodiscard]] auto end() { return values_.end(); }
  [[nodiscard]] auto begin() const { return values_.begin(); }
  [[nodiscard]] auto end() const { return values_.end(); }

 private:
  struct Slot {
    Key tag{};
    std::uint32_t place = 0;  // One more than the index of the value; 0 for a free slot.
  };
  static constexpr std::size_t kLeastSlots = 16;

  [[nodiscard]] std::size_t home_of(Key tag) const {
    return (static_cast<std::uint32_t>(ending_of(tag)) * std::uint64_t{0x9e3779b97f4a7c15U} >>
            32U) &
           (slots_.size() - 1);
  }

  // Moves up the slots that were pushed past this one.
  void vacate(std::size_t hole) {
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t next = (hole + 1) & mask; slots_[next].place != 0; next = (next + 1) & mask) {
      if (((next - home_of(slots_[next].tag)) & mask) < ((next - hole) & mask)) continue;
      slots_[hole] = slots_[next];
      hole = next;
    }
    slots_[hole] = {};
  }

  [[nodiscard]] std::size_t slot_of(Key tag) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t index = home_of(tag);
    while (slots_[index].place != 0 && slots_[index].tag != tag) index = (index + 1) & mask;
    return index;
  }

  void rebuild() {
    slots_.assign(std::max(kLeastSlots, std::bit_ceil(3 * values_.size())), Slot{});
    std::uint32_t place = 0;
    for (const Value& value : values_) slots_[slot_of(value.*kKey)] = {value.*kKey, ++place};
  }

  std::size_t limit_;
  std::vector<Slot> slots_;
  std::vector<Value> values_;
};

}  // namespace earshot::net
