#pragma once

#include <span>
#include <string>

#include "peer/api/peer.h"
#include "proto/control.pb.h"

// From the peer's own types to the control protocol's.

namespace earshot::control {

void fill(ViewReply& out, const View& view);
void fill(Object& out, const objects::Object& object);
void fill(Stats& out, const api::Totals& totals, std::span<const SeenLink> links);

/// As JSON with zero values, without a line end.
[[nodiscard]] std::string print(const google::protobuf::Message& message);

}  // namespace earshot::control
