#pragma once

#include <exception>
#include <mutex>
#include <thread>

#include "earshot.h"
#include "peer/api/c/event_queue.h"
#include "peer/api/c/listing.h"
#include "peer/api/c/options.h"
#include "peer/api/live/live_peer.h"
#include "peer/audio/headset.h"

/// A peer inside a game. The game's frames give it its turns, or a thread of its own does.
// NOLINTNEXTLINE(readability-identifier-naming): the name is the C header's.
struct earshot_peer final : private earshot::io::Loop::Task {
  /// Keeps the peer's thread waiting while the game makes a call.
  class Call {
   public:
    explicit Call(const earshot_peer& peer) : peer_(peer), lock_(peer.turn_) {}
    ~Call();
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

   private:
    const earshot_peer& peer_;
    std::scoped_lock<std::mutex> lock_;
  };

  explicit earshot_peer(earshot::c_api::Options options);
  /// Says goodbye.
  ~earshot_peer() override;

  /// Takes a turn, or throws what has ended the peer's own thread.
  void answer_poll();
  [[nodiscard]] earshot::Time next_turn() const;

  mutable earshot::io::Loop loop;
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

 private:
  [[nodiscard]] earshot::Time next_wake() const override;
  void poll() override;
  void take_turn();
  void run() noexcept;

  mutable std::mutex turn_;
  mutable earshot::Time planned_wake_ = earshot::kLongAgo;  // Of the thread, while it sleeps.
  std::exception_ptr failure_;
  std::thread thread_;
};
