#include "peer/spread/predictive/predictive_mode.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "peer/spread/predictive/overlay_feed.h"

namespace earshot::predictive {

spread::Mode mode(const std::shared_ptr<const Tuning>& tuning) {
  using namespace std::chrono_literals;
  static const auto usual = std::make_shared<const Tuning>();
  // A peer on a full uplink sends rings seldom, so its neighbours are given longer.
  return {.upkeep = {.is_on_demand = true, .lately = 600ms, .silence = 2s, .rings_per_spare = 3},
          .make = [chosen = tuning ? tuning : usual](const spread::Context& context) {
            return std::make_unique<PredictiveMode>(context, chosen);
          }};
}

PredictiveMode::PredictiveMode(const spread::Context& context, std::shared_ptr<const Tuning> tuning)
    : world_(context.world),
      transport_(context.transport),
      overlay_(context.overlay),
      parcels_(context.parcels),
      tuning_(std::move(tuning)),
      codec_(world_, spread::reach_for(world_, world_.max_aoi())),
      holdings_(world_, *tuning_, transport_),
      publisher_(world_, *tuning_, codec_, context.avatar, avatar_of(transport_.self())),
      mesh_(world_, *tuning_, codec_, transport_),
      demand_(world_, holdings_, mesh_),
      choice_(world_, *tuning_, mesh_, context.random, context.is_in_view),
      spreader_(world_, *tuning_, transport_, holdings_, mesh_, publisher_),
      near_links_(world_, *tuning_, codec_, transport_, mesh_, publisher_),
      cross_check_(world_, *tuning_, codec_, transport_, holdings_,
                   Random(Random(context.random).next())),
      witness_(world_, *tuning_, codec_, transport_, publisher_) {
  overlay_.set_company([this](const net::Path& path) {
    return std::ranges::any_of(roster().all(), [&](const roster::Known& known) {
      return known.path == path && !known.departed;
    });
  });
}

// Relays would have to take a tombstone on trust, so a signed goodbye goes ahead of it.
void PredictiveMode::leave() {
  spreader_.tick(scene_, true);
  parcels_
      .post(own_.beacon.position, static_cast<std::int32_t>(scene_.reach * tuning_->kept_within),
            wire::Parcel::TREE)
      .mutable_departure();
}

void PredictiveMode::prefetch() {
  earshot::prefetch(this, sizeof(*this));
  mesh_.peers().prefetch();
  holdings_.prefetch();
  for (const MeshPeer& peer : mesh_.peers()) {
    earshot::prefetch(peer.sent.data(), peer.sent.size() * sizeof(MeshPeer::Sent));
    if (peer.is_up()) earshot::prefetch(peer.standing->peers.data(), 1);
  }
}

void PredictiveMode::begin_tick(Time now, const Own& own) {
  // One for all peers of a thread, since it is valid only during a tick.
  thread_local std::vector<Sighting> sightings;
  own_ = own;
  scene_.now = now;
  scene_.sightings = &sightings;
  scene_.own = {overlay::to_vector(own.beacon.position),
                own.jumped ? Vec2{} : publisher_.track().motion.velocity};
  scene_.lead = to_seconds(std::max(tuning_->least_lead, world_.tick() * 2) +
                           transport_.links().usual_rtt() / 2 + transport_.pacer().rest());
  scene_.backoff = transport_.pacer().backoff();
  // Near links are of little use to one who seldom turns, so it lets go of them first.
  const double spared = publisher_.turns_often() ? tuning_->near_spared_until : 0;
  scene_.near_backoff = std::max(scene_.backoff - spared, 0.0) / std::max(1 - spared, 0.01);
  scene_.is_weak = publisher_.track().is_weak;
  scene_.is_wary = cross_check_.reputation().is_wary();
  read_parcels(now);
  holdings_.certify();
  bury_silent_peers();
  survey();
  demand_.review(scene_, own.aoi);
  holdings_.set_slack(
      {scene_.own.at,
       tuning_->slack_per_distance * (1 + tuning_->looseness_at_full_backoff * scene_.backoff),
       to_seconds(tuning_->longest_hold) / scene_.reach});
  scene_.least_horizon = demand_.horizon().least();
  inform_overlay(world_, scene_, holdings_, mesh_, overlay_);
  near_links_.choose(scene_, audience_);
  cross_check_.survey(scene_, audience_.nearest);
  cross_check_.call_roll(scene_, mesh_.has_lost_most());
  holdings_.clear_news();
  audience_.aoi = own.aoi;
  audience_.reach = static_cast<std::int32_t>(scene_.reach);
}

void PredictiveMode::bury_silent_peers() {
  for (const auto& [tag, has_answered] : mesh_.begin_tick(scene_.now, own_.beacon.position)) {
    const roster::Known* known = holdings_.find_avatar(tag);
    if (known == nullptr) continue;
    lost_mesh_peer_ = scene_.now;
    if (mesh_.hears_anyone()) {
      if (!known->departed)
        pending_probes_ =
            std::min(pending_probes_ + tuning_->probes_per_death, tuning_->most_pending_probes);
      if (has_answered) {
        holdings_.bury(avatar_of(tag), scene_.now);
      } else {
        holdings_.suspect(avatar_of(tag), scene_.now);
        holdings_.forget_path(avatar_of(tag));
      }
    } else {
      holdings_.forget(avatar_of(tag));
    }
    overlay_.contacts().note_death(tag);
  }
  if (mesh_.is_cut_off()) holdings_.forget_all();
}

// Finds where everybody is, who has gone out of range, and whose AOI we stand in.
void PredictiveMode::survey() {
  const std::int32_t kept_range = std::max(scene_.range, own_.aoi);
  const double kept_reach = spread::reach_for(world_, kept_range);
  scene_.range = own_.aoi;
  scene_.sightings->clear();
  to_drop_.clear();
  double squares = 0;
  for (const roster::Known& known : roster().all()) {
    if (known.departed) {
      if (!known.has_left(scene_.now)) continue;
      overlay_.contacts().note_death(owner_of(known.entity));
      if (scene_.now - known.arrived > tuning_->tombstone_held) to_drop_.push_back(known.entity);
      continue;
    }
    const Course course = course_of(known.motion, scene_.now);
    const double close = least_squared_distance(course, scene_.own, scene_.lead);
    const double reach = known.aoi > kept_range ? spread::reach_for(world_, known.aoi) : kept_reach;
    const auto is_within = [&](double radius) {
      return close <= radius * radius * tuning_->kept_within * tuning_->kept_within;
    };
    const bool is_of_use =
        is_within(reach) &&
        (demand_.keeps(scene_, known.entity, course.at, close) ||
         (known.aoi > own_.aoi && is_within(spread::reach_for(world_, known.aoi))));
    if (!is_of_use && mesh_.peers().find(owner_of(known.entity)) == nullptr) {
      to_drop_.push_back(known.entity);
      continue;
    }
    if (known.aoi > scene_.range) {
      const double theirs = spread::reach_for(world_, known.aoi);
      if (close <= theirs * theirs) scene_.range = known.aoi;
    }
    squares += close;
    TrackState& state = holdings_.state_of(known);
    state.is_mesh_peer = false;
    scene_.sightings->push_back({course, &known, &state});
    const bool has_run_out =
        state.is_fleeting && scene_.now - std::max(known.published, state.asked) >
                                 tuning_->fleeting_life + tuning_->fleeting_grace;
    if (state.lacks_details || has_run_out) ask_for_details(known);
  }
  scene_.reach = spread::reach_for(world_, scene_.range);
  scene_.crowd = static_cast<double>(scene_.sightings->size());
  scene_.spread = std::lerp(scene_.reach,
                            std::clamp(std::sqrt(2 * squares / std::max(scene_.crowd, 1.0)),
                                       scene_.reach / 3, scene_.reach),
                            tuning_->crowdedness(scene_.crowd));
  locate_mesh_peers();
  for (MeshPeer& peer : mesh_.peers()) {
    if (!peer.course && peer.is_up() && peer.iwants_to_send.empty())
      peer.iwants_to_send.emplace_back(IHave{avatar_of(peer.tag)},
                                       scene_.now + transport_.links().usual_rtt() + world_.tick());
  }
}

void PredictiveMode::locate_mesh_peers() {
  for (MeshPeer& peer : mesh_.peers()) {
    const roster::Known* known = holdings_.find_avatar(peer.tag);
    peer.course.reset();
    if (known == nullptr || (known->departed && !peer.is_up())) continue;
    peer.course = course_of(known->motion, scene_.now);
    peer.is_weak = holdings_.state_of(*known).is_weak;
    // A beacon is as old as half a tick when it is sent.
    const auto& [place, sent] = peer.beacon;
    peer.stray = sent > known->published + world_.tick()
                     ? place - known->motion.predict(sent - world_.tick() / 2)
                     : Vec2{};
  }
}

// First of the mesh peer that told of the avatar, and then of the one closest to it. At last of any
// too, since two who both lack them may each be the other's closest.
void PredictiveMode::ask_for_details(const roster::Known& known) {
  TrackState& state = holdings_.state_of(known);
  if (scene_.now < state.asked + world_.tick() / 2) return;
  MeshPeer* best =
      scene_.now - known.since < tuning_->catching_up ? mesh_.peers().find(state.giver) : nullptr;
  if (scene_.now - known.since > tuning_->asked_of_the_closest && mesh_.peers().size() > 0) {
    const std::uint64_t drawn =
        mix_bits(static_cast<std::uint64_t>(scene_.now.time_since_epoch().count()));
    MeshPeer& any =
        mesh_.peers().begin()[static_cast<std::ptrdiff_t>(drawn % mesh_.peers().size())];
    if (any.is_up() && drawn >> 63U == 0) best = &any;
  }
  if (best == nullptr) {
    const Vec2 there = known.motion.predict(scene_.now);
    for (MeshPeer& peer : mesh_.peers()) {
      if (peer.is_up() && peer.course &&
          (best == nullptr || squared(peer.course->at - there) < squared(best->course->at - there)))
        best = &peer;
    }
  }
  if (best == nullptr || best->iwants_to_send.size() >= kMaxQueuedPerLink) return;
  best->iwants_to_send.emplace_back(IHave{known.entity, TrackCodec::next_version(state.version)},
                                    scene_.now);
  state.asked = scene_.now + transport_.links().usual_rtt() + world_.tick() * 2;
}

void PredictiveMode::tend_links() {
  for (MeshPeer& peer : mesh_.peers()) {
    if (peer.our_need == Need::kVital) peer.our_need = Need::kUseful;
  }
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    if (contact == nullptr || !overlay_.upkeep().tends(*contact)) continue;
    const roster::Known* known = holdings_.find_avatar(contact->tag);
    if (known != nullptr && scene_.now < holdings_.state_of(*known).shunned_until &&
        mesh_.peers().size() >= 3 && !scene_.is_new)
      continue;
    if (MeshPeer* peer = mesh_.open(contact->endpoint(), scene_.now)) peer->our_need = Need::kVital;
  }
  for (const MeshPeer& peer : mesh_.peers()) {
    const bool is_distrusted = cross_check_.reputation().is_distrusted(peer.tag, scene_.now);
    if (is_distrusted && peer.our_need != Need::kVital) mesh_.close(peer);
    const roster::Known* known = peer.is_idle ? holdings_.find_avatar(peer.tag) : nullptr;
    if (known != nullptr)
      holdings_.state_of(*known).shunned_until = scene_.now + tuning_->distrusted_for;
  }
  if (scene_.now - chosen_ + world_.tick() / 2 < tuning_->choice_period) return;
  chosen_ = scene_.now;
  choice_.choose(scene_);
  choice_.probe_the_unvouched(scene_);
  if (pending_probes_ > 0 ||
      scene_.now - std::max(mesh_.last_opened(), probed_) > tuning_->probe_period) {
    probed_ = scene_.now;
    const int probes = std::clamp(pending_probes_, 1, tuning_->probes_per_death);
    for (int probe = 0; probe < probes; ++probe) choice_.probe_anyone(scene_);
    pending_probes_ = std::max(pending_probes_ - probes, 0);
  }
}

void PredictiveMode::end_tick() {
  assert(std::ranges::all_of(*scene_.sightings,
                             [&](const Sighting& sighting) {
                               return holdings_.find(sighting.known->entity) == sighting.known &&
                                      &holdings_.state_of(*sighting.known) == sighting.state;
                             }) &&
         "no entry has moved since the survey");
  scene_.is_new = overlay_.settling();
  // Relays bring two copies and repair a loss now and then, but no relay carries a direct track.
  const bool needs_reminders =
      mesh_.loss() > tuning_->reminded_from_loss || (mesh_.is_lossy() && near_links_.reaches_all());
  announce(
      publisher_.tick(scene_.now, own_,
                      {scene_.crowd, static_cast<double>(near_links_.near_count()), scene_.backoff,
                       near_links_.reaches_all() && !scene_.is_new && demand_.horizon().is_whole(),
                       scene_.range, scene_.near_backoff, needs_reminders}));
  if (scene_.near_backoff == 0 || !transport_.pacer().is_resting()) near_links_.send(scene_.now);
  scene_.told = publisher_.place_for_all(scene_.now);
  tend_links();
  const auto fleeting = std::ranges::count_if(
      *scene_.sightings, [](const Sighting& one) { return one.state->is_fleeting; });
  mesh_.settle({.range = scene_.range,
                .is_new = scene_.is_new || scene_.now - lost_mesh_peer_ < tuning_->catching_up,
                .horizon = demand_.horizon(),
                .is_wary = scene_.is_wary},
               4 * fleeting > std::ssize(*scene_.sightings));
  for (const MeshPeer& peer : mesh_.peers()) {
    if (const roster::Known* known = peer.is_listed ? holdings_.find_avatar(peer.tag) : nullptr)
      holdings_.state_of(*known).is_mesh_peer = true;
  }
  spreader_.tick(scene_);
  scene_.sightings = nullptr;
  for (const EntityId entity : to_drop_) holdings_.drop(entity, scene_.now);
  cross_check_.tick(scene_.now);
  witness_.answer(scene_.now);
  holdings_.sweep(scene_.now);
}

void PredictiveMode::announce(Publisher::Audience audience) {
  if (audience == Publisher::Audience::kNobody) return;
  near_links_.note_track();
  witness_.note_track();
  if (audience == Publisher::Audience::kAll && !publisher_.track().is_direct)
    spreader_.note_own_change();
}

void PredictiveMode::resume(Time now) {
  scene_.now = now;
  scene_.own = course_of(publisher_.track().motion, now);
  scene_.told = publisher_.place_for_all(now);
  mesh_.resume(now);
  locate_mesh_peers();
}

// On a full uplink only near tracks do not wait for the tick, and in deep overload they do too.
std::optional<Time> PredictiveMode::next_deadline() const {
  if (scene_.near_backoff > 0) return std::nullopt;
  const auto near = earlier(publisher_.next_deadline(), near_links_.next_deadline());
  if (transport_.pacer().is_full()) return near;
  return witness_.has_urgent() ? kLongAgo : earlier(near, spreader_.next_deadline());
}

void PredictiveMode::send_urgent(Time now) {
  if (scene_.near_backoff > 0) return;
  const auto is_due = [&](std::optional<Time> deadline) { return deadline && *deadline <= now; };
  if (is_due(publisher_.next_deadline())) announce(publisher_.review(now));
  if (is_due(near_links_.next_deadline())) near_links_.send(now);
  if (transport_.pacer().is_full()) return;
  if (is_due(spreader_.next_deadline())) spreader_.hurry(scene_);
  if (witness_.has_urgent()) witness_.answer(now);
}

}  // namespace earshot::predictive
