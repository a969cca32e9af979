#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>

#include "common/base/time.h"

namespace earshot::predictive {

/// Every figure of the predictive mode that is a matter of choice. Limits of the wire and of tables
/// stand beside what they limit. `earshot sim --tune NAME=VALUE` tries others.
struct Tuning {
  static constexpr double kLargestValue = 1e6;
  // When near peers get a new track (Publisher).
  double near_bound = 0.005;          // In AOI radii: the error that they are told of,
  double near_bound_seconds = 0.015;  // unless the world's top speed covers less in this time.
  double near_heading = 15;           // In degrees.
  /// A change of velocity counts by the error that it will have made after so long.
  Duration foresight = std::chrono::milliseconds(20);
  Duration least_track_gap = std::chrono::milliseconds(20);
  double near_datagrams_per_second = 70;  // Above it, their bounds widen,
  double near_datagrams_in_a_crowd = 20;  // and above this by its square.
  double near_widening = 2.2;             // At most, for each time that the far bounds may widen,
  double most_near_widening = 6;          // and at all.
  double widest_near_heading = 36;

  // When everybody does.
  double far_bound = 0.035;     // In AOI radii.
  double far_heading = 45;      // In degrees,
  double widest_heading = 150;  // however loose the bounds get.
  double swaying_bound = 2.4;   // Both bounds widen so, lest each step pass them.
  double calm_bound = 0.6;      // Likewise, for the longer routes of a dense crowd.
  /// A near track goes to all if one for all is due so soon.
  Duration soon = std::chrono::milliseconds(200);
  /// Received, if all were as busy as we are. Doubles the bounds.
  double costly_tracks_per_second = 80;
  double calm_activity = 0.6;  // Tracks per second that widen no bound.
  double activity_seconds = 5;
  double crowd_per_looseness = 150;  // Wider bounds save little, but in a large crowd.
  double most_looseness = 12;
  double looseness_at_full_backoff = 1.5;
  double lasting_error_seconds = 1;  // A small error counts once it sums to the bound for so long.
  /// A track for all follows a near one within this, or twice this in a loose crowd.
  Duration longest_near = std::chrono::seconds(1);
  double restless_activity = 1;  // Tracks per second, from which those for all are fleeting.
  double crowded_heading = 2;    // Widens the far heading bound among many.
  /// A fleeting track is replaced within this.
  Duration fleeting_life = std::chrono::seconds(3);
  Duration fleeting_grace = std::chrono::milliseconds(700);  // Before a holder asks for the next.
  /// An avatar or a pose that has rested so long is published exactly.
  Duration settling = std::chrono::milliseconds(250);
  Duration pose_settling = std::chrono::milliseconds(600);
  Duration lasting_rest = std::chrono::milliseconds(1500);  // Then its tracks are not fleeting.
  /// A changing state waits one gap for far peers, and one more for each so many avatars.
  Duration state_gap = std::chrono::milliseconds(100);
  double crowd_per_state_gap = 20;
  /// On a lossy line, word of a reliable message is repeated after so long, and then ever more
  /// seldom.
  Duration first_reminder = std::chrono::milliseconds(500);
  double reminded_from_loss = 0.03;  // In a small crowd, from any.
  double weak_at_backoff = 0.3;
  Duration weak_for = std::chrono::seconds(60);

  // Our velocity (VelocityEstimator, Gait).
  double tolerated_jitters = 2;     // Off a line that still counts as straight.
  double least_smooth_lead = 0.01;  // In a tie the smooth estimate would be slow at the next turn.
  double widest_sway = 0.2;  // In AOI radii per second. Estimates that differ more show a turn.
  double seconds_remembered = 3;
  /// A game that has stopped moving its avatar may only have missed frames for so long.
  Duration longest_hitch = std::chrono::milliseconds(250);

  // Who is near (NearLinks).
  double nearest = 8;        // Those to whom we are one of so many.
  double spare_nearest = 0;  // For those who are about to be.
  Duration near_lead = std::chrono::milliseconds(100);
  Duration near_kept = std::chrono::milliseconds(150);
  /// In a small crowd, those beyond the nearest get a slight change only after such a pause.
  Duration outer_gap = std::chrono::milliseconds(300);
  double near_share_of_uplink = 0.5;
  double near_spared_until = 0.7;  // The back-off up to which only far tracks give way.
  /// A sharp change that no relay carries is sent again, if nothing has followed it by then.
  Duration repeated_after = std::chrono::milliseconds(250);

  // Corrections (blend_for).
  double catch_up_speed = 0.5;  // Of the world's top speed.
  Duration least_blend = std::chrono::milliseconds(50);
  Duration longest_blend = std::chrono::milliseconds(200);
  Duration longest_relayed_blend = std::chrono::milliseconds(120);
  Duration pose_blend = std::chrono::milliseconds(100);
  double relayed_blend = 2;  // A relayed track blends so many times as long, at the least.

  // The size of the crowd.
  /// So many avatars are all near, and need no relays. Twice as many leave only the nearest.
  double small_crowd = 24;
  /// With more, tracks outweigh headers, and more copies buy fewer hops.
  double dense_crowd = 400;

  // Distances, in reaches. A track is handed over at 1.
  double kept_within = 1.1;
  /// By here it should have come, and a second link sends an IHAVE.
  double announced_within = 0.96;
  double first_served_within = 0.6;  // On a full uplink.
  double flooded_within = 0.4;       // So near its origin, a change goes to every mesh peer.
  double flooded_within_dense = 0.65;
  double fleeting_flooded_within =
      0.3;  // A fleeting one, after one relay. First-hand it always is.
  double far_jump = 0.4;
  double long_missed_within = 0.7;
  double nearer_per_second_waited = 0.1;  // How a change that found no room moves up the queue.

  // What we ask for (Demand).
  double least_horizon = 0.6;   // In reaches. Within it, tracks travel in all directions.
  double horizon_doubt = 0.05;  // A mesh peer's rival that is so much closer may not stay so.
  Duration horizon_period = std::chrono::milliseconds(200);
  double thinned_from = 70;          // Avatars in reach. Among twice as many it gets that close.
  double least_horizon_gain = 0.05;  // Of the reach's area, for it to shrink.

  // Forwarding (Planner, Spreader).
  int copies = 2;  // A peer gets each change from so many of its mesh peers.
  std::size_t tracks_per_comparison = 16;  // Of fleeting ones, which else get one copy.
  double urgent_speed =
      0.2;  // In AOI radii per second. A larger change of velocity goes on at once,
  /// unless the last one has just done so.
  Duration least_hurry_gap = std::chrono::milliseconds(100);
  Duration busy_hurry_gap =
      std::chrono::milliseconds(220);  // With the way, from costly_tracks_per_second on.
  Duration longest_wait = std::chrono::milliseconds(300);  // For any other, to share a datagram.
  /// A relay holds a fleeting change back until those beyond it are wrong by this share of their
  /// distance, or for so long at the edge of the reach. The next change may then take its place.
  double slack_per_distance = 0.05;
  Duration longest_hold = std::chrono::milliseconds(300);
  /// In reaches. Two mesh peers that are about as close to a speaker both pass its message on.
  double message_doubt = 0.025;
  Duration longest_scan_gap = std::chrono::milliseconds(300);  // Likewise for hand-overs.
  Duration least_lead = std::chrono::milliseconds(200);        // By which a hand-over comes early.
  Duration least_anti_entropy_gap = std::chrono::milliseconds(500);
  double anti_entropy_per_second = 40;  // Tracks that get an IHAVE.

  // Which links we want (MeshChoice). Angles are in degrees, and lengths in reaches.
  Duration choice_period = std::chrono::milliseconds(300);
  double widest_gap = 137;
  double widest_gap_dense = 125;
  double wider_at_full_backoff = 35;
  double pruning_slack = 15;
  double least_from_gap_ends = 25;
  double open_side = 240;
  double shortest_link = 0.15;
  double best_link = 0.5;
  double longest_link = 0.7;  // The overlay must tend longer edges.
  double longest_kept_link = 0.85;
  double cost_of_angle = 0.5;  // Beside that of going apart at full speed, which is 1.
  double cost_of_length = 2;
  double cost_of_handshake = 0.6;  // Three times as much on a full uplink.
  double judged_seconds_ahead = 0.3;
  std::size_t least_mesh_peers = 3;  // Where no direction can be told, as on one point.
  std::size_t most_mesh_peers = 12;  // Beyond it, only vital links are accepted.
  /// A crowd must not turn to the few who stand outside it.
  std::size_t most_rivals_per_candidate = 30;
  /// Where tracks travel in one copy, a link carries them for so long, and a round trip, before and
  /// after our other mesh peers count on it.
  Duration lead_in = std::chrono::milliseconds(70);
  Duration lead_out = std::chrono::milliseconds(200);
  Duration shunned_for = std::chrono::seconds(5);  // A peer that has refused a link.

  // Losses and deaths (Mesh, Holdings, PredictiveMode).
  Duration keep_alive_period = std::chrono::seconds(1);
  Duration longest_rest = std::chrono::milliseconds(550);    // See net::Pacer::allow_rests().
  Duration least_lateness = std::chrono::milliseconds(250);  // Before a mesh peer is poked.
  Duration least_poking = std::chrono::seconds(1);
  int least_pokes = 4;
  Duration poke_gap = std::chrono::milliseconds(250);  // On a full uplink.
  Duration congested_patience = std::chrono::milliseconds(1500);
  int follow_up_ticks = 3;  // After a block whose loss must show soon.
  Duration loss_remembered = std::chrono::seconds(30);
  /// After a death, we ask for all tracks as if we were new.
  Duration catching_up = std::chrono::seconds(1);
  /// A missing card, before any mesh peer may be asked.
  Duration asked_of_the_closest = std::chrono::seconds(3);
  Duration probe_period = std::chrono::seconds(6);
  int probes_per_death = 3;  // Where most have died, each death must lead to more.
  int most_pending_probes = 32;
  Duration least_roll_call_gap = std::chrono::seconds(10);
  double roll_calls_per_second = 200;  // Avatars that are asked.
  Duration doubt_period = std::chrono::seconds(3);
  double rounds_before_doubt = 3;  // Of anti-entropy, with no IHAVE of an avatar.
  /// In the roster, to tell "gone" from "out of range".
  Duration tombstone_held = std::chrono::seconds(2);
  Duration tombstone_life = std::chrono::seconds(20);  // Longer than a round of anti-entropy.
  Duration trace_life = std::chrono::seconds(8);

  // Checking relays (CrossCheck, Reputation). Lengths are in AOI radii.
  double agreeing_within = 0.04;                               // Two copies of one track,
  Duration agreeing_in_time = std::chrono::milliseconds(250);  // of which either may be so late.
  /// After a lie, a track that moves its avatar further than this needs a second source: from a
  /// relay on probation, and from any other.
  double doubted_shift = 0.08;
  double doubted_leap = 0.3;
  Duration second_source_wait = std::chrono::milliseconds(200);
  Duration refutation_wait = std::chrono::milliseconds(400);  // Before a suspect is asked.
  Duration answer_wait = std::chrono::milliseconds(700);      // And two round trips.
  Duration spot_check_period = std::chrono::seconds(5);
  double inquiries_per_second = 2;
  double wary_inquiries_per_second = 10;
  /// A near avatar is asked for its track if it will stay near so long.
  Duration lasting_nearness = std::chrono::milliseconds(700);
  Duration probation = std::chrono::milliseconds(1500);
  double lies_to_distrust = 2;
  Duration distrusted_for = std::chrono::seconds(60);  // Ten times as long from the second time.
  Duration lies_remembered = std::chrono::seconds(30);
  Duration overload_remembered = std::chrono::seconds(10);
  /// A mesh peer that has brought nothing, while so many changes came from its side, is idle.
  int idle_after_changes = 16;
  Duration idle_after = std::chrono::milliseconds(1500);

  /// Sets the field of that name; a duration is in seconds. Throws InputError for an unknown name
  /// or a value that is not from 0 to kLargestValue.
  void set(std::string_view name, double value);

  /// From 0 in a small crowd to 1 in three times that.
  [[nodiscard]] double crowdedness(double crowd) const {
    return std::clamp(crowd / std::max(small_crowd, 1.0) / 2 - 0.5, 0.0, 1.0);
  }

  /// Goes from the usual value to that for a dense crowd by degrees, around `dense_crowd` avatars.
  [[nodiscard]] double by_density(double crowd, double usual, double dense) const {
    return std::lerp(usual, dense, std::clamp(2 * crowd / dense_crowd - 1.5, 0.0, 1.0));
  }
  /// How long anti-entropy takes to come round to each of so many tracks.
  [[nodiscard]] double anti_entropy_seconds(std::size_t tracks) const {
    return std::clamp(static_cast<double>(tracks) / anti_entropy_per_second, 1.0, 10.0);
  }
};

}  // namespace earshot::predictive
