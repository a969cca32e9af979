#include "peer/daemon/log/line_builder.h"

#include <algorithm>
#include <limits>

#include "peer/daemon/log/line_json.h"

namespace earshot::log {
namespace {

constexpr Duration kLinePeriod = std::chrono::seconds(1);

// Later joins are timed by the ordinary views.
constexpr Duration kJoinSampling = std::chrono::seconds(4);

// The next join sample comes when the peer is older by this part of its age.
constexpr int kJoinSampleSpacing = 5;

Line::Status status_of(Node::Status status) {
  switch (status) {
    case Node::Status::kJoining:
      return Line::JOINING;
    case Node::Status::kJoined:
      return Line::JOINED;
    case Node::Status::kIsolated:
      return Line::ISOLATED;
    case Node::Status::kRefused:
      return Line::REFUSED;
    case Node::Status::kLeft:
      break;
  }
  return Line::LEFT;
}

void set_counters(Line& line, const PeerState& now, const PeerState& before) {
  set_link_counters(line, now.node.link, before.node.link);
  line.set_records_received(now.node.records_received - before.node.records_received);
  line.set_records_duplicate(now.node.records_duplicate - before.node.records_duplicate);
  line.set_record_hops(now.node.record_hops - before.node.record_hops);
  line.set_enters(now.node.enters - before.node.enters);
  line.set_updates_delivered(now.node.updates_delivered - before.node.updates_delivered);
  const spread::InterestCounters& interest = now.node.interest;
  line.set_cell_notices(interest.notices - before.node.interest.notices);
  line.set_notice_replies(interest.replies - before.node.interest.replies);
  line.set_aoi_updates(interest.updates - before.node.interest.updates);
  line.set_cell_notice_bytes(interest.notice_bytes - before.node.interest.notice_bytes);
  line.set_aoi_update_bytes(interest.update_bytes - before.node.interest.update_bytes);
  const objects::Counters& objects = now.node.objects;
  line.set_object_refreshes(objects.refreshes - before.node.objects.refreshes);
  line.set_object_updates(objects.updates - before.node.objects.updates);
  line.set_object_updates_superfluous(objects.superfluous - before.node.objects.superfluous);
  line.set_objects_gossiped(objects.gossiped - before.node.objects.gossiped);
  line.set_direct_links(now.node.direct_links);
  line.set_relayed_links(now.node.relayed_links);
  line.set_late_ticks(now.node.late_ticks - before.node.late_ticks);
  line.set_send_errors(now.driver.send_errors - before.driver.send_errors);
  line.set_socket_drops(now.driver.socket_drops - before.driver.socket_drops);
  line.set_cpu_seconds(to_seconds(now.driver.cpu - before.driver.cpu));
}

void set_view(ViewSample& sample, const View& view, Time now) {
  const int size = static_cast<int>(view.peers.size());
  sample.mutable_peer()->Reserve(size);
  sample.mutable_x()->Reserve(size);
  sample.mutable_y()->Reserve(size);
  sample.mutable_sequence()->Reserve(size);
  sample.mutable_arrived_before_us()->Reserve(size);
  for (const SeenPeer& peer : view.peers) {
    sample.add_peer(static_cast<std::uint64_t>(peer.id));
    sample.add_x(peer.position.x);
    sample.add_y(peer.position.y);
    sample.add_sequence(peer.sequence);
    sample.add_arrived_before_us(static_cast<std::uint32_t>(std::clamp<std::int64_t>(
        (now - peer.arrived).count(), 0, std::numeric_limits<std::uint32_t>::max())));
  }
  for (const SeenLink& link : view.links) sample.add_links(static_cast<std::uint64_t>(link.id));
}

}  // namespace

void set_link_counters(Line& line, const net::Counters& now, const net::Counters& before) {
  const auto spent_on = [&](net::Purpose purpose) {
    const auto index = static_cast<std::size_t>(purpose);
    return now.sent_by_purpose.at(index) - before.sent_by_purpose.at(index);
  };
  line.set_sent_bytes(now.sent_bytes - before.sent_bytes);
  line.set_received_bytes(now.received_bytes - before.received_bytes);
  line.set_sent_datagrams(now.sent_datagrams - before.sent_datagrams);
  line.set_received_datagrams(now.received_datagrams - before.received_datagrams);
  line.set_own_record_bytes(spent_on(net::Purpose::kOwnRecords));
  line.set_forwarded_record_bytes(spent_on(net::Purpose::kForwardedRecords));
  line.set_overlay_bytes(spent_on(net::Purpose::kOverlay));
  line.set_interest_bytes(spent_on(net::Purpose::kInterest));
  line.set_header_bytes(spent_on(net::Purpose::kHeaders));
  line.set_object_bytes(spent_on(net::Purpose::kObjects));
  line.set_message_bytes(spent_on(net::Purpose::kMessages));
  line.set_entity_bytes(spent_on(net::Purpose::kEntities));
  line.set_directory_bytes(spent_on(net::Purpose::kDirectory));
  line.set_voice_bytes(spent_on(net::Purpose::kVoice));
  line.set_bytes_before_zlib(now.bytes_before_zlib - before.bytes_before_zlib);
  line.set_bytes_after_zlib(now.bytes_after_zlib - before.bytes_after_zlib);
  line.set_withheld_datagrams(now.withheld_datagrams - before.withheld_datagrams);
  line.set_relayed_datagrams(now.relayed_datagrams - before.relayed_datagrams);
  line.set_dropped_datagrams(now.dropped_datagrams - before.dropped_datagrams);
}

void add_objects(Line& line, const View& view, const std::optional<HelperSample>& helpers) {
  if (!helpers) return;
  ObjectSample& sample = *line.mutable_objects();
  sample.set_own_tag(helpers->own_tag);
  sample.mutable_helpers()->Add(helpers->helpers.begin(), helpers->helpers.end());
  for (const objects::Object& object : view.objects) {
    sample.add_id(object.id);
    sample.add_x(object.position.x - view.origin.x);
    sample.add_y(object.position.y - view.origin.y);
  }
}

void add_headings(Line& line, const View& view, double full_turn) {
  if (full_turn == 0) return;
  auto& headings = *line.mutable_view()->mutable_heading();
  for (const SeenPeer& peer : view.peers) headings.Add(logged_heading(peer.heading, full_turn));
  drop_if_all_absent(headings);
}

void add_place(Line& line, const View& view) {
  Place& place = *line.mutable_place();
  place.set_x(view.position.x);
  place.set_y(view.position.y);
  for (const SeenLink& link : view.links) place.add_links(static_cast<std::uint64_t>(link.id));
}

void add_link_bytes(Line& line, net::Tag own, std::span<const net::LinkBytes> links) {
  LinkSample& sample = *line.mutable_link_bytes();
  sample.set_own_tag(number_of(own));
  for (const auto& [tag, peer, sent, received] : links) {
    sample.add_tag(number_of(tag));
    sample.add_peer(static_cast<std::uint64_t>(peer));
    sample.add_sent_bytes(sent);
    sample.add_received_bytes(received);
  }
}

void add_audience(Line& line, const earshot::AudienceSample& audience) {
  if (!audience.is_whole) return;
  AudienceSample& sample = *line.mutable_audience();
  sample.set_own_tag(audience.own_tag);
  for (const auto& [tag, bytes] : audience.members) {
    sample.add_tag(tag);
    sample.add_bytes(bytes);
  }
}

LineBuilder::LineBuilder(const Config& config)
    : config_(config),
      last_line_(config.started),
      next_line_(config.started + kLinePeriod),
      next_join_sample_(config.started) {}

bool LineBuilder::wants_join_sample(Time now) const {
  return config_.for_scoring && now >= next_join_sample_ && now < config_.started + kJoinSampling;
}

void LineBuilder::note_join_sample(Time now, Node::Status status, const View& view) {
  next_join_sample_ = now + (now - config_.started) / kJoinSampleSpacing;
  JoinSample& sample = early_views_.emplace_back(EarlyView{now, {}}).sample;
  sample.set_joined(status == Node::Status::kJoined);
  sample.mutable_peer()->Reserve(static_cast<int>(view.peers.size()));
  for (const SeenPeer& peer : view.peers) sample.add_peer(static_cast<std::uint64_t>(peer.id));
}

Line LineBuilder::take_line(Time now, const PeerState& state, const View* view) {
  Line line;
  line.set_format(kFormat);
  line.set_time(to_seconds(now.time_since_epoch() + config_.clock_offset));
  line.set_span(to_seconds(now - last_line_));
  line.set_peer(static_cast<std::uint64_t>(config_.peer));
  line.set_started(to_seconds(config_.started.time_since_epoch() + config_.clock_offset));
  line.set_status(status_of(state.status));
  line.set_aoi(state.aoi);
  line.set_group(config_.group);
  line.set_ticks(tick_count_);
  set_counters(line, state, previous_);
  if (config_.for_scoring) move_samples_into(line, now);
  if (view != nullptr) set_view(*line.mutable_view(), *view, now);

  previous_ = state;
  tick_count_ = 0;
  last_line_ = now;
  next_line_ = config_.started + ((now - config_.started) / kLinePeriod + 1) * kLinePeriod;
  return line;
}

void LineBuilder::move_samples_into(Line& line, Time now) {
  play_.move_into(line, now);
  for (EarlyView& early : early_views_) {
    early.sample.set_before_us(static_cast<std::uint64_t>((now - early.time).count()));
    *line.add_join_samples() = std::move(early.sample);
  }
  early_views_ = std::vector<EarlyView>();
}

}  // namespace earshot::log
