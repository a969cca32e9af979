#include "peer/features/objects/requests.h"

#include <fmt/format.h>

#include <algorithm>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

constexpr Duration kRequestRetryPeriod = std::chrono::milliseconds(400);

std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
  return text;
}

std::string error_of(const wire::Outcome& answer, const Change& change) {
  switch (answer.verdict()) {
    case wire::Outcome::DONE:
      return {};
    case wire::Outcome::CONFLICT:
      return fmt::format("object {} has version {}, not {}", change.id, answer.version(),
                         change.version);
    case wire::Outcome::MISSING:
      return fmt::format("object {} does not exist", change.id);
    case wire::Outcome::FORBIDDEN:
      return "the world server refused the change: " + printable(answer.reason());
    default:
      return "the world server did not make the change: " + printable(answer.reason());
  }
}

}  // namespace

Ticket Requests::add(Change change) {
  pending_.push_back({++last_ticket_, random_.next(), std::move(change)});
  return last_ticket_;
}

void Requests::tick(Time now, const std::optional<net::Path>& server) {
  for (Pending& request : pending_) {
    if (!request.first_tried) request.first_tried = now;
  }
  std::erase_if(pending_, [&](const Pending& request) {
    if (now - *request.first_tried < kPatience) return false;
    outcomes_.push_back(
        {request.ticket, fmt::format("no answer from the world server in {} s; the change may or "
                                     "may not have been made",
                                     to_seconds(kPatience))});
    return true;
  });
  for (Pending& request : pending_) {
    if (!server || now < request.next_try) continue;
    request.next_try = now + kRequestRetryPeriod;
    send(*server, request);
  }
}

void Requests::send(const net::Path& server, const Pending& request) {
  const Change& change = request.change;
  wire::Packet packet;
  wire::Change& out = *packet.mutable_service()->mutable_change();
  out.set_token(request.token);
  out.set_id(change.id);
  out.set_version(change.version);
  out.set_deletes(change.kind == Change::Kind::kDelete);
  if (change.position) {
    out.set_x(change.position->x);
    out.set_y(change.position->y);
  }
  if (change.data) out.set_data(*change.data);
  out.set_locked(change.locked);
  transport_.open_packets().ask(server, packet, net::Purpose::kObjects);
}

void Requests::take(const wire::Outcome& answer, net::Tag server) {
  const auto request = std::ranges::find(pending_, answer.token(), &Pending::token);
  if (request == pending_.end()) return;
  const std::optional<Object> present = decode(answer.object());
  if (present && number_of(server) == replica_.epoch()) replica_.take(*present, answer.revision());

  const Change& change = request->change;
  Outcome outcome{
      request->ticket, error_of(answer, change),
      answer.verdict() == wire::Outcome::CONFLICT || answer.verdict() == wire::Outcome::MISSING};
  // If the first answer was lost, the object may have changed again since.
  const Object latest = present.value_or(Object{});
  outcome.object = {answer.id(), answer.version(), change.position.value_or(latest.position),
                    change.data.value_or(latest.data), change.kind == Change::Kind::kDelete};
  outcome.object.locked = change.locked || latest.locked;
  outcome.object.owner = latest.owner;
  outcome.forbidden = answer.verdict() == wire::Outcome::FORBIDDEN;
  outcomes_.push_back(std::move(outcome));
  pending_.erase(request);
}

}  // namespace earshot::objects
