#include "peer/api/control/conversation.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/numbers.h"
#include "peer/api/control/event_line.h"
#include "peer/api/events.h"

namespace earshot::control {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// Judged by its start, since a long URL pushes "HTTP/1.1" past the limit of a line.
bool looks_like_http(std::string_view line) {
  const std::size_t method_end = line.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  if (method_end > 0 && method_end != std::string_view::npos) {
    const std::string_view target = line.substr(method_end);
    if (target.starts_with(" /") || target.starts_with(" http")) return true;
  }
  return line.starts_with("Host:") || line.starts_with("host:") ||
         (!trim(line).starts_with('{') && line.find(" HTTP/") != std::string_view::npos);
}

}  // namespace

std::size_t Conversation::feed(std::string_view bytes, std::string& replies) {
  if (refused_) return bytes.size();
  const std::size_t line_end = bytes.find('\n');
  const std::string_view piece = bytes.substr(0, line_end);
  if (!skipping_) {
    line_ += piece.substr(0, kMaxLineBytes + 1 - line_.size());
    skipping_ = line_.size() > kMaxLineBytes;
    if (skipping_ || line_end != std::string_view::npos) finish_line(replies);
  }
  if (line_end == std::string_view::npos) return bytes.size();
  skipping_ = false;
  return line_end + 1;
}

void Conversation::finish_line(std::string& replies) {
  std::string_view line = line_;
  // .NET's stream writers put one before their first line.
  if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  if (looks_like_http(line)) {
    refused_ = true;
  } else if (skipping_) {
    replies += error_reply(fmt::format("a line may have at most {} bytes", kMaxLineBytes)) + '\n';
  } else if (!trim(line).empty()) {
    Answer given = answer(line, peer_);
    if (given.ticket) {
      owed_.emplace(*given.ticket, std::move(given.id));
    } else {
      replies += given.reply + '\n';
    }
    if (given.subscribes && !std::exchange(subscribed_, true)) {
      // So that a client can build its picture from events alone, whenever it subscribes.
      for (const Event& event : api::catch_up(peer_.totals().status, peer_.view(Smoothing::kOn))) {
        replies += event_line(event);
      }
    }
  }
  line_.clear();
}

void Conversation::report(std::span<const objects::Outcome> outcomes, std::string& replies) {
  for (const objects::Outcome& outcome : outcomes) {
    if (const auto owed = owed_.extract(outcome.ticket)) {
      replies += outcome_reply(owed.mapped(), outcome) + '\n';
    }
  }
}

void Conversation::report(std::span<const Event> events, bool is_behind, std::string& replies) {
  if (!subscribed_) return;
  const bool holds_updates = is_behind || !held_updates_.empty();
  for (const Event& event : events) {
    if (event.kind == Event::Kind::kUpdate && holds_updates) {
      held_updates_.insert_or_assign(event.peer.id, event);
      continue;
    }
    if (event.kind == Event::Kind::kEntityUpdate && (is_behind || has_skipped_entities_)) {
      has_skipped_entities_ = true;
      continue;
    }
    const PeerId subject = event.kind == Event::Kind::kMessage ? event.message.peer : event.peer.id;
    if (const auto held = held_updates_.extract(subject)) replies += event_line(held.mapped());
    replies += event_line(event);
  }
  if (is_behind || (held_updates_.empty() && !has_skipped_entities_)) return;
  View view = peer_.view(Smoothing::kOn);
  if (std::exchange(held_updates_, {}).empty()) view.peers.clear();
  if (!std::exchange(has_skipped_entities_, false)) view.entities.clear();
  for (SeenPeer& seen : view.peers) replies += event_line({Event::Kind::kUpdate, std::move(seen)});
  for (SeenEntity& seen : view.entities)
    replies += event_line({.kind = Event::Kind::kEntityUpdate, .entity = std::move(seen)});
}

}  // namespace earshot::control
