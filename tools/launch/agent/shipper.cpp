#include "tools/launch/agent/shipper.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "proto/host.pb.h"

namespace earshot::agent {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kMaxChunkBytes = 1U << 20U;
constexpr std::uint64_t kFreedTogether = 64U << 10U;

// A log grows once a second, and output hardly ever.
constexpr Duration kAfterALine = 900ms;
constexpr Duration kAfterNothing = 100ms;
constexpr Duration kOutputPeriod = 5s;

void describe(const swarm::Host::Exit& exit, host::Exit& out) {
  out.set_index(static_cast<std::uint32_t>(exit.index));
  out.set_clean(exit.clean);
  out.set_cause(exit.cause);
  out.set_last_output(exit.last_output);
  out.set_planned(exit.is_planned);
}

}  // namespace

void Shipper::note(const swarm::Host::News& news) {
  for (const auto& ready : news.ready) peers_[ready.index].ready = ready;
  for (const auto& exit : news.exits) peers_[exit.index].exit = exit;
  for (const auto& crash : news.bot_crashes) peers_[crash.index].bot_crash = crash;
}

void Shipper::ship_keys(const std::filesystem::path& key_log, hosts::Channel& channel) {
  host::ToLauncher message;
  while (
      !message.mutable_key_log()->assign(take(key_log, keys_sent_, /*to_the_end=*/false)).empty())
    channel.send(message);
}

void Shipper::start_over() {
  for (auto& [index, peer] : peers_) peer.announced = false;
}

void Shipper::ship(Time now, hosts::Channel* channel) {
  auto next = peers_.lower_bound(resume_at_);
  for (std::size_t left = peers_.size(); left > 0; --left) {
    if (next == peers_.end()) next = peers_.begin();
    resume_at_ = next->first;
    if (channel != nullptr && channel->backlog() > kMaxBacklogBytes) return;
    next = ship_one(next->first, next->second, now, channel) ? peers_.erase(next) : std::next(next);
  }
}

bool Shipper::ship_one(std::size_t index, Peer& peer, Time now, hosts::Channel* channel) {
  const bool ended = peer.exit.has_value();
  if (peer.announced && !ended && now < peer.next_log) return false;
  host::ToLauncher message;
  const auto send = [&] {
    if (channel != nullptr) channel->send(message);
  };
  const auto send_chunk = [&](host::Chunk* chunk, std::string text) {
    const std::size_t size = text.size();
    chunk->set_index(static_cast<std::uint32_t>(index));
    chunk->set_text(std::move(text));
    if (size > 0) send();
    return size;
  };

  if (!std::exchange(peer.announced, true) && peer.ready) {
    message.mutable_ready()->set_index(static_cast<std::uint32_t>(index));
    message.mutable_ready()->set_peer(static_cast<std::uint64_t>(peer.ready->id));
    message.mutable_ready()->set_address(peer.ready->address);
    send();
  }
  std::size_t sent =
      send_chunk(message.mutable_log(), take(folder_.peer_log(index), peer.log_sent, ended));
  peer.next_log = now + (sent > 0 && sent < kMaxChunkBytes / 2 ? kAfterALine : kAfterNothing);
  if (ended || now >= peer.next_output) {
    sent = std::max(sent, send_chunk(message.mutable_output(),
                                     take(folder_.peer_output(index), peer.output_sent, ended)));
    sent = std::max(sent, send_chunk(message.mutable_bot_output(),
                                     take(folder_.bot_output(index), peer.bot_output_sent, ended)));
    peer.next_output = now + kOutputPeriod;
  }
  if (const auto crash = std::exchange(peer.bot_crash, std::nullopt)) {
    describe(*crash, *message.mutable_bot_exit());
    send();
  }
  if (!ended || sent == kMaxChunkBytes) return false;

  describe(*peer.exit, *message.mutable_exit());
  send();
  for (const auto& path : {folder_.peer_log(index), folder_.peer_output(index),
                           folder_.bot_output(index), folder_.peer_track(index)}) {
    if (!keep_) unlink(path.c_str());
  }
  return true;
}

// Whole lines, so that a launcher who takes over finds no fragment.
std::string Shipper::take(const std::filesystem::path& path, std::uint64_t& sent,
                          bool to_the_end) const {
  const platform::Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC));
  struct stat status {};
  if (fstat(file.get(), &status) != 0) return {};
  if (static_cast<std::uint64_t>(status.st_size) < sent) sent = 0;  // It has been rotated.
  if (static_cast<std::uint64_t>(status.st_size) == sent) return {};
  std::string text(std::min(static_cast<std::uint64_t>(status.st_size) - sent, kMaxChunkBytes),
                   '\0');
  const ssize_t size = pread(file.get(), text.data(), text.size(), static_cast<off_t>(sent));
  text.resize(static_cast<std::size_t>(std::max<ssize_t>(size, 0)));
  const std::size_t whole = text.rfind('\n') + 1;
  if (!to_the_end && (whole > 0 || text.size() < kMaxChunkBytes)) text.resize(whole);

  const std::uint64_t from = sent / kFreedTogether * kFreedTogether;
  sent += text.size();
  const std::uint64_t to = sent / kFreedTogether * kFreedTogether;
  if (!keep_ && to > from) {
    fallocate(file.get(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, static_cast<off_t>(from),
              static_cast<off_t>(to - from));
  }
  return text;
}

}  // namespace earshot::agent
