#include "peer/features/shared/values.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "common/base/errors.h"
#include "common/identity/bytes.h"

namespace earshot::shared {
namespace {

constexpr std::string_view kValueContext = "earshot-shared-1";
// How far a version may be ahead of the wall clock. The limit rises with time, so that no value is
// one that cannot be outranked.
constexpr std::uint64_t kLongestLead = std::uint64_t{1} << 42U;

std::uint64_t milliseconds_of(identity::WallTime time) {
  return static_cast<std::uint64_t>(std::max<std::int64_t>(time.count(), 0)) * 1000;
}

bool is_valid_key(std::string_view key) { return !key.empty() && identity::is_valid_name(key); }

auto rank_of(const wire::SharedValue& value) {
  return std::tuple(value.version(), std::string_view(value.setter()),
                    std::string_view(value.data()));
}

}  // namespace

std::string Values::signed_part_of(const wire::SharedValue& value) const {
  std::string text;
  identity::put_number(transport_.world(), 4, text);
  identity::put_number(value.version(), 8, text);
  return text + value.key() + '\n' + value.data();
}

void Values::check(const std::string& key, const std::string& data) const {
  if (!is_valid_key(key)) {
    throw InputError(
        fmt::format("a shared value's key is 1 to {} bytes of UTF-8, without control characters",
                    identity::kMaxNameBytes));
  }
  if (data.size() > kMaxDataBytes) {
    throw InputError(fmt::format("a shared value may have {} bytes, and this one has {}",
                                 kMaxDataBytes, data.size()));
  }
  if (held_.size() >= kMaxKeys && !held_.contains(key))
    throw InputError(fmt::format("a world may have {} shared values", kMaxKeys));
  const identity::Credentials* own = transport_.notary().credentials();
  if (is_for_admins_ && (own == nullptr || !own->card().has_role(identity::Role::kAdmin)))
    throw InputError("only admins may set this world's shared values (--shared-by admins)");
}

void Values::set(const std::string& key, const std::string& data) {
  const auto held = held_.find(key);
  wire::SharedValue value;
  value.set_key(key);
  value.set_data(data);
  value.set_version(std::max(milliseconds_of(transport_.admission().wall_time()),
                             held == held_.end() ? 0 : held->second.value.version() + 1));
  if (const identity::Credentials* own = transport_.notary().credentials()) {
    value.set_setter(is_for_admins_ ? own->card().ticket->encode()
                                    : std::string(identity::view_of(own->card().key)));
    value.set_signature(std::string(
        identity::view_of(own->signing_key().sign(kValueContext, signed_part_of(value)))));
  } else {
    identity::put_number(static_cast<std::uint64_t>(own_), 8, *value.mutable_setter());
  }
  put(value, own_);
}

std::optional<PeerId> Values::setter_of(const wire::SharedValue& value, Time now) const {
  if (transport_.notary().is_plain()) {
    return value.setter().size() == 8 && value.signature().empty()
               ? std::optional(PeerId{identity::FieldReader(value.setter()).number(8)})
               : std::nullopt;
  }
  identity::PublicKey key{};
  if (is_for_admins_) {
    const auto ticket = identity::Ticket::decode(value.setter());
    const identity::WallTime given(value.version() / 1000);
    if (!ticket || !transport_.was_admin(*ticket, given, now)) return std::nullopt;
    key = ticket->player;
  } else if (value.setter().size() == key.size()) {
    identity::FieldReader(value.setter()).read(key);
  } else {
    return std::nullopt;
  }
  return identity::verify(key, kValueContext, signed_part_of(value), value.signature())
             ? std::optional(identity::id_of(key))
             : std::nullopt;
}

bool Values::take(const wire::SharedValue& value, const net::Inbound& in) {
  const auto held = held_.find(value.key());
  const bool wins = held != held_.end()
                        ? rank_of(value) > rank_of(held->second.value)
                        : held_.size() < kMaxHeld || value.key() < held_.rbegin()->first;
  if (!wins || !is_valid_key(value.key()) || value.data().size() > kMaxDataBytes ||
      value.version() > milliseconds_of(transport_.admission().wall_time()) + kLongestLead ||
      !transport_.allows(in, net::Quota::kCards))
    return false;
  const std::optional<PeerId> setter = setter_of(value, in.arrived);
  if (setter) put(value, *setter);
  return setter.has_value();
}

void Values::put(const wire::SharedValue& value, PeerId setter) {
  Held& held = held_[value.key()];
  digest_ ^= held.hash;
  // Field by field, since unknown ones could make it too large to pass on.
  held = {.setter = setter};
  held.value.set_key(value.key());
  held.value.set_data(value.data());
  held.value.set_version(value.version());
  held.value.set_setter(value.setter());
  held.value.set_signature(value.signature());
  held.hash = static_cast<std::uint32_t>(
      identity::FieldReader(
          identity::view_of(identity::hash_of(value.setter() + signed_part_of(value))))
          .number(4));
  digest_ ^= held.hash;
  changes_[value.key()] = {value.key(), value.data(), setter};
  if (held_.size() > kMaxHeld) erase(std::string(held_.rbegin()->first));
}

void Values::erase(const std::string& key) {
  digest_ ^= held_.at(key).hash;
  held_.erase(key);
  changes_[key] = {key};
}

void Values::void_banned() {
  const net::Admission& admission = transport_.admission();
  if (!is_for_admins_ || std::exchange(bans_applied_, admission.revision()) == admission.revision())
    return;
  std::vector<std::string> keys;
  for (const auto& [key, held] : held_) {
    if (admission.is_banned(*identity::Ticket::decode(held.value.setter()))) keys.push_back(key);
  }
  for (const std::string& key : keys) erase(key);
}

std::vector<SeenValue> Values::describe() const {
  std::vector<SeenValue> all;
  all.reserve(held_.size());
  for (const auto& [key, held] : held_) all.push_back({key, held.value.data(), held.setter});
  return all;
}

std::vector<SeenValue> Values::take_changes() {
  std::vector<SeenValue> all;
  for (auto& [key, value] : std::exchange(changes_, {})) all.push_back(std::move(value));
  return all;
}

}  // namespace earshot::shared
