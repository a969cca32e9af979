#pragma once

#include <string>
#include <string_view>

#include "proto/wire.pb.h"

// A *brief* is a parcel with one whole message, in about half of Protobuf's overhead.
namespace earshot::spread {

/// False, and writes nothing, if the parcel holds anything else. The origin is left out on the
/// first hop.
[[nodiscard]] bool write_brief(const wire::Parcel& parcel, std::string& out);
[[nodiscard]] bool read_brief(std::string_view bytes, wire::Parcel& out);

}  // namespace earshot::spread
