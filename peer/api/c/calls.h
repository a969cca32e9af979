#pragma once

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstdio>

#include "peer/api/c/peer.h"

// What the functions of earshot.h have in common.
namespace earshot::c_api {

// Not a string, since the cause may be that memory ran out.
inline thread_local std::array<char, 512> last_error{};

inline earshot_result fail(earshot_result result, const char* cause) noexcept {
  std::snprintf(last_error.data(), last_error.size(), "%s", cause);
  return result;
}

/// For a call that the peer's thread need not wait for.
earshot_result caught(const void* peer, auto work) noexcept {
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

earshot_result guarded(const earshot_peer* peer, auto work) noexcept {
  return caught(peer, [&] {
    const earshot_peer::Call call(*peer);
    work();
  });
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
