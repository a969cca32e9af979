#pragma once

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstdio>

#include "earshot.h"
#include "peer/api/c/event_queue.h"
#include "peer/api/c/listing.h"
#include "peer/api/c/options.h"
#include "peer/api/live/live_peer.h"
#include "peer/audio/headset.h"

/// A peer inside a game, whose frames take the place of a running loop.
// NOLINTNEXTLINE(readability-identifier-naming): the name is the C header's.
struct earshot_peer {
  explicit earshot_peer(earshot::c_api::Options options)
      : live(loop, std::move(options.driver), std::move(options.itinerary)),
        address(live.driver().socket().local().text()) {
    live.keep_events(true);
    events.add(earshot::api::catch_up(live.node().status(), live.view(earshot::Smoothing::kOn)));
  }

  earshot::io::Loop loop;
  earshot::api::LivePeer live;
  std::string address;
  earshot::c_api::EventQueue events;
  earshot::audio::Headset headset;
  // What the pointers that were handed out point to.
  earshot::c_api::Listing<earshot::SeenPeer, earshot_avatar> avatars;
  earshot::c_api::Listing<earshot::objects::Object, earshot_object> objects;
  earshot::c_api::Listing<earshot::SeenEntity, earshot_entity> entities;
  earshot::c_api::Listing<earshot::SeenValue, earshot_value> values;
  earshot::c_api::Listing<earshot::c_api::HeldGroup, earshot_group> groups;
  std::vector<std::uint64_t> talkers;
  std::string setting;
};

// What the functions of earshot.h have in common.
namespace earshot::c_api {

// Not a string, since the cause may be that memory ran out.
inline thread_local std::array<char, 512> last_error{};

inline earshot_result fail(earshot_result result, const char* cause) noexcept {
  std::snprintf(last_error.data(), last_error.size(), "%s", cause);
  return result;
}

earshot_result guarded(const void* peer, auto work) noexcept {
  if (peer == nullptr) return fail(EARSHOT_BAD_INPUT, "the peer is NULL");
  try {
    work();
    return EARSHOT_OK;
  } catch (const SlowDown& error) {
    return fail(EARSHOT_SLOW_DOWN, error.what());
  } catch (const InputError& error) {
    return fail(EARSHOT_BAD_INPUT, error.what());
  } catch (const std::exception& error) {
    return fail(EARSHOT_FAILED, error.what());
  } catch (...) {
    return fail(EARSHOT_FAILED, "an unknown failure");
  }
}

inline std::string copy_of(const void* data, std::size_t size, std::size_t limit) {
  if (size > limit)
    throw InputError(fmt::format("at most {} bytes, and these are {}", limit, size));
  if (size > 0 && data == nullptr) throw InputError("the data is NULL");
  return size == 0 ? std::string() : std::string(static_cast<const char*>(data), size);
}

inline std::optional<double> unless_nan(double value) {
  return std::isnan(value) ? std::nullopt : std::optional(value);
}

// A game may poll only a frame later, and what it does should leave now.
earshot_result execute_at_once(earshot_peer* peer, auto make_command) noexcept {
  return guarded(peer, [&] {
    peer->live.execute(make_command());
    peer->live.driver().hurry();
  });
}

inline std::string text_of(const char* text) { return text != nullptr ? text : ""; }

/// Fills one of the peer's listings from its view.
template <typename Source, typename Shown>
const Shown* const* list(earshot_peer* peer, Listing<Source, Shown> earshot_peer::*listing,
                         auto pick, Shown (*show)(const Source&),
                         Smoothing smoothing = Smoothing::kOn) noexcept {
  const Shown* const* listed = &Listing<Source, Shown>::kEmpty;
  guarded(peer, [&] {
    listed = (peer->*listing).hold(std::invoke(pick, peer->live.view(smoothing)), show);
  });
  return listed;
}

}  // namespace earshot::c_api
