#include "peer/features/shared/shared.h"

#include <algorithm>

#include "common/base/errors.h"

namespace earshot::shared {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kFanOut = 3;
constexpr std::size_t kSettersFanOut = 8;
constexpr Duration kLastGap = 4s;
// By then all who knew the values have gone.
constexpr Duration kLongestAsking = 10s;

}  // namespace

void Shared::set(const std::string& key, const std::string& data) {
  values_.check(key, data);
  const auto held = values_.all().find(key);
  if (held != values_.all().end() && held->second.value.data() == data) return;
  if (!sets_.has_any())
    throw SlowDown("slow down: each change of a shared value costs the whole world");
  sets_.spend();
  values_.set(key, data);
  fresh_[key] = transport_.self();
}

std::vector<net::Endpoint> Shared::partners(std::size_t count, net::Tag except) {
  std::vector<std::pair<double, net::Endpoint>> all;
  const auto consider = [&](net::Tag tag, const net::Path& path) {
    if (tag != except)
      all.emplace_back(random_.unit() + (transport_.packer().is_acquainted(tag) ? 0 : 1),
                       net::Endpoint{tag, path});
  };
  for (const directory::Entry& entry : directory_.entries()) {
    if (entry.is_sound()) consider(entry.tag, entry.path);
  }
  for (const overlay::Contact& contact : contacts_.all()) {
    const directory::Entry* entry = directory_.entries().find(contact.tag);
    if (contacts_.heard_lately(contact) && (entry == nullptr || !entry->is_sound()))
      consider(contact.tag, contact.path);
  }
  std::ranges::sort(all, {}, &decltype(all)::value_type::first);
  std::vector<net::Endpoint> chosen;
  for (auto& [rank, endpoint] : std::span(all).first(std::min(count, all.size())))
    chosen.push_back(std::move(endpoint));
  return chosen;
}

void Shared::send(const net::Endpoint& to, const wire::SharedValue& value) {
  wire::Aside aside;
  *aside.mutable_shared_value() = value;
  transport_.packer().send(to, net::Purpose::kMessages, std::move(aside), net::Priority::kReliable);
}

void Shared::send_digest(const net::Endpoint& to) {
  wire::Packet part;
  add_digest(part);
  transport_.packer().send(to, net::Purpose::kMessages, part, net::Priority::kRepair);
}

void Shared::send_list(const net::Endpoint& to, bool wants_list) {
  wire::Aside aside;
  wire::SharedList& list = *aside.mutable_shared_list();
  for (const auto& [key, held] : values_.all()) list.add_held(held.hash);
  list.set_wants_list(wants_list);
  list.set_is_current(is_current_);
  transport_.packer().send(to, net::Purpose::kMessages, std::move(aside), net::Priority::kRepair);
}

// The values go ahead of our list, by which a joiner sees that it has them all.
void Shared::note_list(const wire::SharedList& list, const net::Inbound& in) {
  std::ptrdiff_t in_common = 0;
  for (const auto& [key, held] : values_.all()) {
    if (std::ranges::count(list.held(), held.hash) > 0) {
      ++in_common;
    } else {
      send(in.sender, held.value);
    }
  }
  const bool lacks_some = in_common < list.held_size();
  is_current_ = is_current_ || (list.is_current() && !lacks_some);
  if (list.wants_list() && (lacks_some || !list.is_current())) send_list(in.sender, false);
}

void Shared::handle(const wire::Aside& aside, const net::Inbound& in) {
  if (aside.has_shared_value() && values_.take(aside.shared_value(), in)) {
    if (is_current_) fresh_[aside.shared_value().key()] = in.sender.tag;
  } else if (aside.has_shared_list() && transport_.allows(in, net::Quota::kAnswers)) {
    note_list(aside.shared_list(), in);
  } else if (aside.has_shared_digest() && aside.shared_digest() != values_.digest() &&
             transport_.allows(in, net::Quota::kAnswers)) {
    send_list(in.sender, /*wants_list=*/true);
  }
}

void Shared::ask_for_values(Time now) {
  if (now - compared_ < transport_.links().usual_rtt() + kFirstGap + transport_.pacer().rest())
    return;
  for (const net::Endpoint& partner : partners(1, {})) {
    if (!asking_since_) asking_since_ = now;
    compared_ = now;
    send_list(partner, /*wants_list=*/true);
  }
  is_current_ = asking_since_ && now - *asking_since_ > kLongestAsking;
}

void Shared::tick(Time now) {
  sets_.refill(now);
  values_.void_banned();
  if (!is_current_) return ask_for_values(now);

  if (!fresh_.empty()) {
    const bool has_own = std::ranges::any_of(
        fresh_, [&](const auto& one) { return one.second == transport_.self(); });
    for (const net::Endpoint& partner :
         partners(has_own ? kSettersFanOut : kFanOut,
                  fresh_.size() == 1 ? fresh_.begin()->second : net::Tag{})) {
      for (const auto& [key, giver] : fresh_) {
        if (values_.all().contains(key) && giver != partner.tag)
          send(partner, values_.all().at(key).value);
      }
    }
    fresh_.clear();
    // A value that keeps changing must not put the comparisons off for good.
    if (next_gap_ > kLastGap) compared_ = now;
    next_gap_ = kFirstGap + transport_.links().usual_rtt();
  }
  if (next_gap_ > kLastGap || now - compared_ < next_gap_) return;
  compared_ = now;
  next_gap_ *= 2;
  for (const net::Endpoint& partner : partners(1, {})) send_digest(partner);
}

}  // namespace earshot::shared
