#include "peer/features/directory/searches.h"

#include <algorithm>

namespace earshot::directory {
namespace {

constexpr std::uint32_t kMaxSearchHops = 48;
constexpr std::size_t kMostTries = 5;
constexpr std::size_t kSearchesRemembered = 64;
// A handshake takes as long as two more hops, and each of those would gain about two bits.
constexpr double kWorthOfASession = 8;
constexpr double kWorthOfSoundness = 1024;

}  // namespace

std::optional<net::Endpoint> Searches::next_hop(const Errand& errand, Time now) const {
  const PeerId target{errand.search.target()};
  const std::uint64_t own = xor_distance(table_.own(), target);
  std::optional<net::Endpoint> best;
  double least = 0;
  const auto consider = [&](PeerId id, net::Tag tag, const net::Path& path, bool is_sound) {
    const std::uint64_t distance = xor_distance(id, target);
    auto cost = static_cast<double>(distance);
    if (distance >= own || (best && cost >= least) || tag == errand.seeker.endpoint.tag ||
        std::ranges::count(errand.tried, tag) > 0)
      return;
    if (!transport_.packer().is_acquainted(tag)) cost *= kWorthOfASession;
    if (!is_sound) cost *= kWorthOfSoundness;
    if (best && cost >= least) return;
    best = {tag, path};
    least = cost;
  };
  for (const Entry& entry : table_.all())
    consider(entry.id, entry.tag, entry.path, entry.is_sound());
  for (const roster::Known& known : roster_.all()) {
    if (is_usable(known) && roster_.is_live(known, now))
      consider(known.card->id, owner_of(known.entity), known.path, true);
  }
  return best;
}

void Searches::send(Errand& errand, const net::Endpoint& to, Time now) {
  const net::Links& links = transport_.links();
  errand.tried.push_back(to.tag);
  errand.overdue = now +
                   links.usual_rtt() * (transport_.packer().is_acquainted(to.tag) ? 5 : 9) / 4 +
                   links.quiet() / 2;
  wire::Aside aside;
  *aside.mutable_search() = errand.search;
  const bool is_upkeep = errand.search.kind() == wire::Search::PLACE;
  if (transport_.packer().send(to, net::Purpose::kDirectory, std::move(aside),
                               is_upkeep ? net::Priority::kSpare : net::Priority::kReliable) > 0)
    transport_.packer().give_directions(to, errand.seeker.endpoint.tag);
}

bool Searches::pass_on(Errand& errand, Time now) {
  if (errand.tried.size() == kMostTries) return false;
  const std::optional<net::Endpoint> next = next_hop(errand, now);
  if (next) {
    send(errand, *next, now);
  } else {
    on_end_(errand.search, errand.seeker, now);
  }
  return next.has_value();
}

void Searches::start(wire::Search::Kind kind, PeerId target, const Lead& seeker, Time now,
                     const std::optional<net::Endpoint>& first) {
  if (errands_.size() == kMaxErrands) return;
  Errand errand{.seeker = seeker};
  errand.search.set_kind(kind);
  errand.search.set_target(static_cast<std::uint64_t>(target));
  errand.search.set_number(static_cast<std::uint32_t>(random_.next()));
  seeker.write(*errand.search.mutable_seeker());
  if (first) {
    send(errand, *first, now);
    if (kind == wire::Search::PLACE) return;  // It is meant to go by that peer, or not at all.
  }
  if (first || pass_on(errand, now)) errands_.push_back(std::move(errand));
}

void Searches::handle(const wire::Search& search, const net::Inbound& in) {
  if (search.hops() >= kMaxSearchHops || errands_.size() == kMaxErrands ||
      !transport_.allows(in, net::Quota::kSearches))
    return;
  wire::Aside taken;
  taken.set_search_taken(search.number());
  if (search.kind() != wire::Search::PLACE || search.hops() > 0)
    transport_.packer().send(in.sender, net::Purpose::kDirectory, taken, net::Priority::kFar);

  const std::optional<Lead> seeker = Lead::read(search.seeker(), in, transport_);
  if (!seeker || std::ranges::count(seen_, search.number()) > 0) return;
  if (seen_.size() == kSearchesRemembered) seen_.pop_front();
  seen_.push_back(search.number());

  Errand errand{.seeker = *seeker};
  errand.search.set_kind(search.kind());
  errand.search.set_target(search.target());
  errand.search.set_number(search.number());
  errand.search.set_hops(search.hops() + 1);
  seeker->write(*errand.search.mutable_seeker());
  if (pass_on(errand, in.arrived)) errands_.push_back(std::move(errand));
}

void Searches::note_taken(std::uint32_t number, net::Tag by) {
  std::erase_if(errands_, [&](const Errand& errand) {
    return errand.search.number() == number && std::ranges::count(errand.tried, by) > 0;
  });
}

void Searches::tick(Time now) {
  std::erase_if(errands_, [&](Errand& errand) {
    if (now < errand.overdue) return false;
    if (Entry* silent = table_.all().find(errand.tried.back())) silent->is_due = true;
    return !pass_on(errand, now);
  });
}

}  // namespace earshot::directory
