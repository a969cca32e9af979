#include "peer/spread/brief.h"

#include <google/protobuf/io/coded_stream.h>

#include <array>
#include <cstdint>

namespace earshot::spread {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

// In the order of the wire. The first seven need a mask of only one byte.
enum BriefField : std::uint8_t {
  kNumber,
  kX,
  kY,
  kFragmentNumber,
  kAge,
  kStateVersion,
  kTtl,
  kOnward,
  kReach,
  kCovered,
  kHops,
  kOrigin,
  kSpeaker,
  kIsReliable,
  kRadius,
  kSpread,
  kSkip,
  kQuiet,
  kStamp,
  kWithCard,
  kBriefFields
};
constexpr std::size_t kSignatureBytes = 64;

using BriefValues = std::array<std::uint64_t, kBriefFields>;

void put_varint(std::uint64_t value, std::string& out) {
  std::array<std::uint8_t, 10> bytes{};
  auto* const end = CodedOutputStream::WriteVarint64ToArray(value, bytes.data());
  out.append(bytes.data(), end);
}

}  // namespace

bool write_brief(const wire::Parcel& parcel, std::string& out) {
  const wire::Fragment& fragment = parcel.fragment();
  if (fragment.count() != 1 || fragment.index() != 0 || fragment.whispered() ||
      fragment.has_state_bytes() || fragment.lost_end() != 0 || fragment.x() != parcel.x() ||
      fragment.y() != parcel.y() ||
      (!parcel.signature().empty() && parcel.signature().size() != kSignatureBytes)) {
    return false;
  }
  // The two numbers mostly rise together.
  const BriefValues values{parcel.number(),
                           parcel.x(),
                           parcel.y(),
                           parcel.number() - fragment.number(),
                           fragment.age_ms(),
                           fragment.state_version(),
                           fragment.ttl_ms(),
                           parcel.onward(),
                           parcel.reach(),
                           parcel.covered(),
                           parcel.hops(),
                           parcel.hops() == 0 ? 0 : parcel.origin(),
                           fragment.speaker(),
                           fragment.unreliable() ? 0U : 1U,
                           fragment.has_radius() ? std::uint64_t{fragment.radius()} + 1 : 0,
                           static_cast<std::uint64_t>(parcel.spread()),
                           fragment.skip(),
                           fragment.quiet_ms(),
                           parcel.signature().empty() ? 0 : parcel.stamp() + 1,
                           parcel.with_card() ? 1U : 0U};
  std::uint64_t mask = 0;
  for (std::size_t field = 0; field < values.size(); ++field)
    mask |= std::uint64_t{values[field] != 0} << field;
  put_varint(mask, out);
  for (const std::uint64_t value : values) {
    if (value != 0) put_varint(value, out);
  }
  out += parcel.signature();
  out += fragment.data();
  return true;
}

bool read_brief(std::string_view bytes, wire::Parcel& out) {
  CodedInputStream in(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                      static_cast<int>(bytes.size()));
  std::uint64_t mask = 0;
  if (!in.ReadVarint64(&mask) || mask >> kBriefFields != 0) return false;
  BriefValues values{};
  for (std::size_t field = 0; field < values.size(); ++field) {
    if ((mask >> field & 1U) != 0 && !in.ReadVarint64(&values[field])) return false;
  }
  if (values[kSpread] > wire::Parcel::Spread_MAX) return false;
  std::string signature;
  if (values[kStamp] != 0 && !in.ReadString(&signature, kSignatureBytes)) return false;
  const auto narrow = [&](BriefField field) { return static_cast<std::uint32_t>(values[field]); };
  out.Clear();
  out.set_number(narrow(kNumber));
  out.set_x(narrow(kX));
  out.set_y(narrow(kY));
  out.set_reach(narrow(kReach));
  out.set_covered(narrow(kCovered));
  out.set_onward(narrow(kOnward));
  out.set_hops(narrow(kHops));
  if (values[kStamp] != 0) out.set_stamp(values[kStamp] - 1);
  out.set_signature(std::move(signature));
  out.set_with_card(values[kWithCard] != 0);
  out.set_origin(narrow(kOrigin));
  out.set_spread(static_cast<wire::Parcel::Spread>(values[kSpread]));
  wire::Fragment& fragment = *out.mutable_fragment();
  fragment.set_count(1);
  fragment.set_number(out.number() - values[kFragmentNumber]);
  fragment.set_x(out.x());
  fragment.set_y(out.y());
  fragment.set_age_ms(narrow(kAge));
  fragment.set_state_version(narrow(kStateVersion));
  fragment.set_ttl_ms(narrow(kTtl));
  fragment.set_speaker(values[kSpeaker]);
  fragment.set_unreliable(values[kIsReliable] == 0);
  if (values[kRadius] != 0) fragment.set_radius(narrow(kRadius) - 1);
  fragment.set_skip(values[kSkip]);
  fragment.set_quiet_ms(narrow(kQuiet));
  fragment.set_data(std::string(bytes.substr(static_cast<std::size_t>(in.CurrentPosition()))));
  return true;
}

}  // namespace earshot::spread
