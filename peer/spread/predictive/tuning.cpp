#include "peer/spread/predictive/tuning.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <string>
#include <variant>

#include "common/base/errors.h"

namespace earshot::predictive {
namespace {

struct Knob {
  std::string_view name;
  std::variant<double Tuning::*, Duration Tuning::*, std::size_t Tuning::*, int Tuning::*> field;
};

// clang-format off
#define EARSHOT_KNOB(name) Knob{#name, &Tuning::name}
constexpr std::array kKnobs{
    EARSHOT_KNOB(near_bound), EARSHOT_KNOB(near_bound_seconds), EARSHOT_KNOB(near_heading),
    EARSHOT_KNOB(foresight), EARSHOT_KNOB(least_track_gap), EARSHOT_KNOB(near_datagrams_per_second),
    EARSHOT_KNOB(near_datagrams_in_a_crowd), EARSHOT_KNOB(most_near_widening),
    EARSHOT_KNOB(widest_near_heading), EARSHOT_KNOB(far_bound), EARSHOT_KNOB(far_heading),
    EARSHOT_KNOB(widest_heading), EARSHOT_KNOB(swaying_bound), EARSHOT_KNOB(calm_bound),
    EARSHOT_KNOB(soon), EARSHOT_KNOB(costly_tracks_per_second), EARSHOT_KNOB(calm_activity),
    EARSHOT_KNOB(activity_seconds), EARSHOT_KNOB(near_widening),
    EARSHOT_KNOB(crowd_per_looseness), EARSHOT_KNOB(most_looseness),
    EARSHOT_KNOB(looseness_at_full_backoff), EARSHOT_KNOB(lasting_error_seconds),
    EARSHOT_KNOB(longest_near), EARSHOT_KNOB(restless_activity), EARSHOT_KNOB(crowded_heading),
    EARSHOT_KNOB(fleeting_life), EARSHOT_KNOB(fleeting_grace), EARSHOT_KNOB(settling),
    EARSHOT_KNOB(pose_settling), EARSHOT_KNOB(lasting_rest), EARSHOT_KNOB(state_gap),
    EARSHOT_KNOB(crowd_per_state_gap), EARSHOT_KNOB(first_reminder),
    EARSHOT_KNOB(reminded_from_loss), EARSHOT_KNOB(weak_at_backoff), EARSHOT_KNOB(weak_for),
    EARSHOT_KNOB(tolerated_jitters), EARSHOT_KNOB(least_smooth_lead), EARSHOT_KNOB(widest_sway),
    EARSHOT_KNOB(seconds_remembered), EARSHOT_KNOB(longest_hitch), EARSHOT_KNOB(nearest),
    EARSHOT_KNOB(spare_nearest), EARSHOT_KNOB(near_lead), EARSHOT_KNOB(near_kept),
    EARSHOT_KNOB(outer_gap), EARSHOT_KNOB(near_share_of_uplink), EARSHOT_KNOB(near_spared_until),
    EARSHOT_KNOB(repeated_after), EARSHOT_KNOB(catch_up_speed), EARSHOT_KNOB(least_blend),
    EARSHOT_KNOB(longest_blend), EARSHOT_KNOB(longest_relayed_blend), EARSHOT_KNOB(pose_blend),
    EARSHOT_KNOB(relayed_blend), EARSHOT_KNOB(small_crowd), EARSHOT_KNOB(dense_crowd),
    EARSHOT_KNOB(kept_within), EARSHOT_KNOB(announced_within), EARSHOT_KNOB(first_served_within),
    EARSHOT_KNOB(flooded_within), EARSHOT_KNOB(flooded_within_dense),
    EARSHOT_KNOB(fleeting_flooded_within), EARSHOT_KNOB(far_jump), EARSHOT_KNOB(long_missed_within),
    EARSHOT_KNOB(nearer_per_second_waited), EARSHOT_KNOB(least_horizon),
    EARSHOT_KNOB(horizon_doubt), EARSHOT_KNOB(horizon_period), EARSHOT_KNOB(thinned_from),
    EARSHOT_KNOB(least_horizon_gain), EARSHOT_KNOB(copies), EARSHOT_KNOB(tracks_per_comparison),
    EARSHOT_KNOB(urgent_speed), EARSHOT_KNOB(least_hurry_gap), EARSHOT_KNOB(busy_hurry_gap),
    EARSHOT_KNOB(longest_wait), EARSHOT_KNOB(slack_per_distance), EARSHOT_KNOB(longest_hold),
    EARSHOT_KNOB(message_doubt), EARSHOT_KNOB(longest_scan_gap),
    EARSHOT_KNOB(least_lead), EARSHOT_KNOB(least_anti_entropy_gap),
    EARSHOT_KNOB(anti_entropy_per_second), EARSHOT_KNOB(choice_period), EARSHOT_KNOB(widest_gap),
    EARSHOT_KNOB(widest_gap_dense), EARSHOT_KNOB(wider_at_full_backoff),
    EARSHOT_KNOB(pruning_slack), EARSHOT_KNOB(least_from_gap_ends), EARSHOT_KNOB(open_side),
    EARSHOT_KNOB(shortest_link), EARSHOT_KNOB(best_link), EARSHOT_KNOB(longest_link),
    EARSHOT_KNOB(longest_kept_link), EARSHOT_KNOB(cost_of_angle), EARSHOT_KNOB(cost_of_length),
    EARSHOT_KNOB(cost_of_handshake), EARSHOT_KNOB(judged_seconds_ahead),
    EARSHOT_KNOB(least_mesh_peers), EARSHOT_KNOB(most_mesh_peers),
    EARSHOT_KNOB(most_rivals_per_candidate), EARSHOT_KNOB(lead_in), EARSHOT_KNOB(lead_out),
    EARSHOT_KNOB(shunned_for), EARSHOT_KNOB(keep_alive_period), EARSHOT_KNOB(longest_rest),
    EARSHOT_KNOB(least_lateness), EARSHOT_KNOB(least_poking), EARSHOT_KNOB(least_pokes),
    EARSHOT_KNOB(poke_gap), EARSHOT_KNOB(congested_patience), EARSHOT_KNOB(follow_up_ticks),
    EARSHOT_KNOB(loss_remembered), EARSHOT_KNOB(catching_up), EARSHOT_KNOB(asked_of_the_closest),
    EARSHOT_KNOB(probe_period), EARSHOT_KNOB(probes_per_death), EARSHOT_KNOB(most_pending_probes),
    EARSHOT_KNOB(least_roll_call_gap), EARSHOT_KNOB(roll_calls_per_second),
    EARSHOT_KNOB(doubt_period), EARSHOT_KNOB(rounds_before_doubt), EARSHOT_KNOB(tombstone_held),
    EARSHOT_KNOB(tombstone_life), EARSHOT_KNOB(trace_life), EARSHOT_KNOB(agreeing_within),
    EARSHOT_KNOB(agreeing_in_time), EARSHOT_KNOB(doubted_shift), EARSHOT_KNOB(doubted_leap),
    EARSHOT_KNOB(second_source_wait), EARSHOT_KNOB(refutation_wait), EARSHOT_KNOB(answer_wait),
    EARSHOT_KNOB(spot_check_period), EARSHOT_KNOB(inquiries_per_second),
    EARSHOT_KNOB(wary_inquiries_per_second), EARSHOT_KNOB(lasting_nearness),
    EARSHOT_KNOB(probation), EARSHOT_KNOB(lies_to_distrust), EARSHOT_KNOB(distrusted_for),
    EARSHOT_KNOB(lies_remembered), EARSHOT_KNOB(overload_remembered),
    EARSHOT_KNOB(idle_after_changes), EARSHOT_KNOB(idle_after),
};
#undef EARSHOT_KNOB
// clang-format on

void assign(Duration& field, double value) { field = from_seconds(value); }

template <typename Number>
void assign(Number& field, double value) {
  field = static_cast<Number>(value);
}

}  // namespace

void Tuning::set(std::string_view name, double value) {
  const auto knob = std::ranges::find(kKnobs, name, &Knob::name);
  if (knob == kKnobs.end()) {
    std::string names;
    for (const Knob& other : kKnobs) names.append(names.empty() ? "" : ", ").append(other.name);
    throw InputError(fmt::format("--tune: nothing is called {}; the names are {}", name, names));
  }
  if (std::isnan(value) || value < 0 || value > kLargestValue)
    throw InputError(
        fmt::format("--tune: {} must be from 0 to {}, not {}", name, kLargestValue, value));
  std::visit([&](auto field) { assign(this->*field, value); }, knob->field);
}

}  // namespace earshot::predictive
