#include "peer/overlay/ring.h"

#include <algorithm>
#include <array>
#include <tuple>

#include "common/base/random.h"
#include "peer/net/bits.h"

namespace earshot::overlay {
namespace {

constexpr unsigned kMemberCountBits = 7;
constexpr unsigned kDigestBits = 8;
static_assert(Ring::kMaxMembers < (1U << kMemberCountBits));

// Salted, so that two tags that share a digest do not share the next one.
std::uint32_t digest(std::uint32_t tag, std::uint16_t sequence) {
  return static_cast<std::uint32_t>(mix_bits(std::uint64_t{sequence} << 32U | tag) >>
                                    (64 - kDigestBits));
}

// Peers on one point can be told apart only by their whole tags.
bool has_shared_point(Point owner, std::span<const Site> members) {
  for (std::size_t i = 0; i < members.size(); ++i) {
    if (members[i].point == owner) return true;
    for (std::size_t j = 0; j < i; ++j) {
      if (members[i].point == members[j].point) return true;
    }
  }
  return false;
}

}  // namespace

void Ring::encode(Beacon owner, std::span<const Site> members, std::size_t receiver, bool settling,
                  std::string& out) {
  const bool listed = receiver != kNotListed;
  const std::size_t count = std::min(members.size(), kMaxMembers);
  std::array<Site, kMaxMembers> storage;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t step = i < kMaxMembers / 2 ? i : members.size() - count + i;
    storage[i] = members[((listed ? receiver : 0) + step) % members.size()];
  }
  const std::span<const Site> sent(storage.data(), count);
  const bool has_tags = listed && has_shared_point(owner.position, sent);

  net::BitWriter writer(out);
  writer.put_flag(listed);
  writer.put_flag(settling);
  writer.put_flag(has_tags);
  writer.put(static_cast<std::uint32_t>(count), kMemberCountBits);
  for (const Site& member : sent.subspan(listed && !has_tags ? 1 : 0)) {
    writer.put(has_tags ? member.key : digest(member.key, owner.sequence),
               has_tags ? 32 : kDigestBits);
  }
  if (listed) {
    writer.put_column(sent,
                      [&](const Site& s) { return net::zigzag(s.point.x - owner.position.x); });
    writer.put_column(sent,
                      [&](const Site& s) { return net::zigzag(s.point.y - owner.position.y); });
  }
  writer.finish();
}

bool Ring::decode(const World& world, Beacon owner, std::string_view bytes) {
  net::BitReader reader(bytes);
  sequence_ = owner.sequence;
  lists_receiver_ = reader.get_flag();
  settling_ = reader.get_flag();
  has_tags_ = reader.get_flag();
  members_.assign(reader.get(kMemberCountBits), Site{});
  for (std::size_t i = lists_receiver_ && !has_tags_ ? 1 : 0; i < members_.size(); ++i) {
    members_[i].key = reader.get(has_tags_ ? 32 : kDigestBits);
  }
  bool valid = true;
  if (lists_receiver_) {
    valid = !members_.empty();
    reader.get_column(members_, [](Site& s, std::uint32_t dx) { s.point.x = net::unzigzag(dx); });
    reader.get_column(members_, [&](Site& s, std::uint32_t dy) {
      const auto point = world.checked_point(std::int64_t{owner.position.x} + s.point.x,
                                             std::int64_t{owner.position.y} + net::unzigzag(dy));
      valid = valid && point;
      s.point = point.value_or(Point{});
    });
  }
  if (valid && reader.ok()) return true;
  *this = {};
  return false;
}

bool Ring::may_list(net::Tag tag) const {
  const std::uint32_t key = has_tags_ ? number_of(tag) : digest(number_of(tag), sequence_);
  return std::any_of(members_.begin() + (lists_receiver_ ? 1 : 0), members_.end(),
                     [&](const Site& member) { return member.key == key; });
}

bool Ring::receiver_is_parent(const Site& root) const {
  if (!lists_receiver_) return false;
  const Site& receiver = members_.front();
  const std::int64_t own = squared_distance(receiver.point, root.point);
  return std::none_of(members_.begin() + 1, members_.end(), [&](const Site& rival) {
    const std::int64_t theirs = squared_distance(rival.point, root.point);
    if (theirs != own) return theirs < own;
    return has_tags_ ? is_closer(rival, receiver, root)
                     : std::tie(rival.point.x, rival.point.y) <
                           std::tie(receiver.point.x, receiver.point.y);
  });
}

bool Ring::receiver_may_be_parent(Point root, double tolerance) const {
  if (!lists_receiver_) return false;
  const auto away = [&](const Site& site) {
    return distance(to_vector(site.point), to_vector(root));
  };
  const double least = away(members_.front()) - tolerance;
  return std::ranges::none_of(members_, [&](const Site& rival) { return away(rival) < least; });
}

}  // namespace earshot::overlay
