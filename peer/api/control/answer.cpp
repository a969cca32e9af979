#include "peer/api/control/answer.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "peer/api/control/output.h"
#include "peer/api/control/request.h"
#include "peer/api/control/translation.h"

namespace earshot::control {
namespace {

void carry_out(const Request& request, api::Peer& peer, Reply& reply, Answer& answer) {
  reply.mutable_ok();
  if (request.has_view()) {
    const bool is_smooth = !request.view().has_smooth() || request.view().smooth();
    fill(*reply.mutable_view(), peer.view(is_smooth ? Smoothing::kOn : Smoothing::kOff));
  } else if (request.has_clock()) {
    const auto [time, error] = peer.clock();
    reply.mutable_clock()->set_world_time(to_seconds(time));
    reply.mutable_clock()->set_error(to_seconds(error));
  } else if (request.has_stats()) {
    fill(*reply.mutable_stats(), peer.totals(), peer.view(Smoothing::kOff).links);
  } else if (request.has_subscribe()) {
    answer.subscribes = true;
  } else {
    const api::Receipt receipt = peer.execute(command_of(request));
    answer.ticket = receipt.ticket;
    if (receipt.entity) reply.mutable_entity()->set_id(to_hex(*receipt.entity));
  }
}

// Protobuf would print the id last, where a person reading a long reply does not find it.
std::string to_json(const Reply& reply, std::string_view id) {
  return id.empty() ? print(reply) : fmt::format(R"({{"id":{},{})", id, print(reply).substr(1));
}

}  // namespace

Answer answer(std::string_view line, api::Peer& peer) {
  Answer answer;
  Reply reply;
  try {
    carry_out(parse_request(line, answer.id), peer, reply, answer);
  } catch (const SlowDown& error) {
    reply.mutable_error()->set_message(error.what());
    reply.mutable_error()->set_slow_down(true);
  } catch (const InputError& error) {
    reply.mutable_error()->set_message(error.what());
  }
  if (!answer.ticket) answer.reply = to_json(reply, answer.id);
  return answer;
}

std::string outcome_reply(std::string_view id, const objects::Outcome& outcome) {
  Reply reply;
  if (!outcome.error.empty()) {
    reply.mutable_error()->set_message(outcome.error);
    if (outcome.conflict) reply.mutable_error()->set_conflict(true);
    if (outcome.forbidden) reply.mutable_error()->set_forbidden(true);
  } else if (outcome.object.deleted) {
    reply.mutable_ok();
  } else {
    fill(*reply.mutable_object(), outcome.object);
  }
  return to_json(reply, id);
}

std::string error_reply(std::string_view message) {
  Reply reply;
  reply.mutable_error()->set_message(std::string(message));
  return print(reply);
}

}  // namespace earshot::control
