#include "peer/features/messages/switchboard.h"

#include <algorithm>

namespace earshot::messages {

// One that is near may wander off, and its relayed records may have come without an address.
net::Path Switchboard::lasting_path(const directory::Lead& seen) {
  if (seen.endpoint.path) {
    directory_.keep(seen);
    return seen.endpoint.path;
  }
  const std::optional<net::Endpoint> kept = directory_.find(seen.id);
  if (kept && kept->tag == seen.endpoint.tag) return kept->path;
  directory_.seek(seen.id);
  return {};
}

std::optional<Whereabouts> Switchboard::find(PeerId id) {
  const auto rank = [](const roster::Known& one) {
    return std::pair(one.signed_card != nullptr, one.card->life);
  };
  const roster::Known* latest = nullptr;
  bool has_left = false;
  for (const roster::Known& known : roster_.all()) {
    if (!known.card || known.card->id != id) continue;
    has_left = has_left || known.has_left(now_);
    if (!known.has_left(now_) && (latest == nullptr || rank(known) > rank(*latest)))
      latest = &known;
  }
  if (latest != nullptr) {
    const net::Tag tag = owner_of(latest->entity);
    return Whereabouts{tag, lasting_path({id, {tag, latest->path}}), latest->motion.last.position,
                       id};
  }
  if (has_left) return std::nullopt;
  if (const auto kept = directory_.find(id)) return Whereabouts{kept->tag, kept->path, {}, id};
  const auto heard = hearer_.find(id);
  // A conversation outlasts the hearer's memory, so the directory is to keep this peer.
  if (heard) directory_.seek(id);
  return heard ? std::optional(Whereabouts{heard->tag, heard->path, heard->position, id})
               : std::nullopt;
}

std::vector<Whereabouts> Switchboard::members_of(const groups::Group& group, bool reliable) {
  std::vector<Whereabouts> members;
  for (const auto& [lead, token] : group.addressees(reliable))
    members.push_back({lead.endpoint.tag, lead.endpoint.path, {}, lead.id, token});
  return members;
}

std::optional<std::vector<Whereabouts>> Switchboard::addressees_of(const Speech& speech) {
  if (speech.group) {
    const groups::Group& group = groups_.require(*speech.group);
    return group.is_settled() ? std::optional(members_of(group, speech.reliable)) : std::nullopt;
  }
  if (!speech.to) return std::vector<Whereabouts>();
  if (const auto found = find(*speech.to)) return std::vector{*found};
  if (!directory_.seek(*speech.to)) throw SlowDown("slow down: too many peers are being sought");
  // A reliable one takes its place in the order at once, and those after it need not wait.
  return speech.reliable ? std::optional(std::vector{Whereabouts{.id = *speech.to}}) : std::nullopt;
}

void Switchboard::hand_on(const Speech& speech, Point place, const std::vector<Whereabouts>& to,
                          Time said) {
  if (!speech.group || !to.empty()) speaker_.say(speech, place, to, said);
  if (groups::Group* group =
          speech.group && speech.reliable ? groups_.find(*speech.group) : nullptr)
    group->note_reliable_message(now_);
}

void Switchboard::say(const Speech& speech, Point place) {
  tell_the_returned();
  const auto is_reliable = [](const Waiting& one) { return one.speech.reliable; };
  const bool is_behind = speech.reliable && std::ranges::any_of(waiting_, is_reliable);
  const auto to = addressees_of(speech);
  if (to && !is_behind) return hand_on(speech, place, *to, kLongAgo);
  std::size_t bytes = speech.data.size();
  for (const Waiting& one : waiting_) bytes += one.speech.data.size();
  if (waiting_.size() == kMaxWaiting || bytes > kMaxWaitingBytes)
    throw SlowDown("slow down: too many messages wait for their addressees to be found");
  waiting_.push_back({speech, place});
}

void Switchboard::note_leaving(std::string_view group) {
  for (Waiting& one : waiting_) {
    if (!one.to && one.speech.group == group)
      one.to = members_of(groups_.require(group), one.speech.reliable);
  }
}

void Switchboard::stamp(Time now) {
  for (auto one = waiting_.rbegin(); one != waiting_.rend() && one->said == kLongAgo; ++one)
    one->said = now;
}

void Switchboard::take_findings(std::vector<Message>& undelivered) {
  for (const auto& [id, endpoint] : directory_.take_findings()) {
    const std::optional<Whereabouts> found =
        endpoint ? std::optional(Whereabouts{endpoint->tag, endpoint->path, {}, id}) : std::nullopt;
    found ? speaker_.readdress(*found) : speaker_.note_absent(id, undelivered);
    std::erase_if(waiting_, [&, sought = id](Waiting& one) {
      if (one.speech.reliable || one.speech.to != sought) return false;
      if (found) one.to = {*found};
      if (!found) undelivered.push_back({.peer = sought, .data = one.speech.data, .direct = true});
      return !found;
    });
  }
}

// The notice goes ahead of all that we say to them from now on.
void Switchboard::tell_the_returned() {
  for (groups::Group& group : groups_.all()) group.take_returned(returned_);
  try {
    for (; !returned_.empty(); returned_.pop_back()) {
      const auto& [id, endpoint] = returned_.back();
      speaker_.say({.reliable = true, .to = id, .topic = Topic::kMissed}, {},
                   {{endpoint.tag, endpoint.path, {}, id}});
    }
  } catch (const SlowDown&) {
    returned_.resize(std::min(returned_.size(), kMaxWaiting));
  }
}

void Switchboard::advance(Time now, std::vector<Message>& undelivered) {
  now_ = now;
  take_findings(undelivered);
  tell_the_returned();
  if (waiting_.empty()) return;
  stamp(now);
  speaker_.stamp(now);
  bool is_blocked = false;  // A reliable one waits, and so must those after it.
  std::erase_if(waiting_, [&](const Waiting& one) {
    const Speech& speech = one.speech;
    if (speech.reliable ? is_blocked : speech.to && !one.to) return false;
    try {
      const auto to = one.to ? one.to : addressees_of(speech);
      if (to) hand_on(speech, one.place, *to, one.said);
      is_blocked = is_blocked || (speech.reliable && !to);
      return to.has_value();
    } catch (const SlowDown&) {
      is_blocked = is_blocked || speech.reliable;
      return !speech.reliable;
    }
  });
}

void Switchboard::sort(std::vector<Delivery>& deliveries) const {
  std::erase_if(deliveries, [&](Delivery& delivery) {
    Message& message = delivery.message;
    delivery.is_missed = delivery.is_missed || message.topic == Topic::kMissed;
    if (delivery.group == 0) return false;
    const groups::Group* group = groups_.find(delivery.group, message.peer);
    if (group != nullptr) message.group = group->name();
    message.direct = false;
    return group == nullptr;
  });
}

}  // namespace earshot::messages
