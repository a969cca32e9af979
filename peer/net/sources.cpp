#include "peer/net/sources.h"

#include <sodium.h>

#include <algorithm>
#include <cstring>

#include "common/base/prefetch.h"
#include "common/base/random.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

struct Limit {
  float at_once;
  float per_second;
};

// By Quota. Each is well above what the densest crowd needs, and well below the table it guards.
constexpr std::array<Limit, kQuotaCount> kLimits{{{4000, 4000},
                                                  {16, 2},
                                                  {1024, 128},
                                                  {256, 32},
                                                  {256, 128},
                                                  {4096, 1024},
                                                  {1024, 4096},
                                                  {262144, 524288},
                                                  {16, 8},
                                                  {64, 32},
                                                  {16, 4},
                                                  {1024, 256},
                                                  {1024, 1024},
                                                  {512, 128}}};

constexpr Duration kProvenLife = 60s;
constexpr Duration kUnprovenLife = 30s;
constexpr std::size_t kMostCredit = 16384;
// If a few large datagrams are lost, there must still be a way to get the proof.
constexpr std::size_t kSmallDatagram = 400;
constexpr std::size_t kKeptForChallenges = 800;

}  // namespace

std::size_t Sources::Hash::operator()(const Address& address) const noexcept {
  std::array<std::uint64_t, 2> halves{};
  std::memcpy(halves.data(), address.host.data(), sizeof(halves));
  return mix_bits(mix_bits(halves[1] ^ salt) + halves[0]) + address.port;
}

Sources::Sources(std::uint64_t secret, std::size_t limit)
    : limit_(limit), sources_(0, Hash{mix_bits(secret)}) {
  for (std::size_t i = 0; i < sizeof(secret); ++i) {
    secret_[i] = static_cast<unsigned char>(secret >> (8 * i));
  }
}

std::uint32_t Sources::cookie_for(const Address& address) const {
  const std::string text = address.pack();
  std::array<unsigned char, crypto_shorthash_BYTES> hash{};
  crypto_shorthash(hash.data(), reinterpret_cast<const unsigned char*>(text.data()), text.size(),
                   secret_.data());
  std::uint32_t cookie = 0;
  for (const unsigned char byte : hash) cookie = cookie << 8U | byte;
  return cookie;
}

Source* Sources::find(const Address& address) {
  auto& recent = recent_[sources_.hash_function()(address) % recent_.size()];
  if (recent == nullptr || recent->first != address) {
    const auto found = sources_.find(address);
    if (found == sources_.end()) return nullptr;
    recent = &*found;
  }
  return &recent->second;
}

bool Sources::is_proven(const Address& address) const {
  const auto* recent = recent_[sources_.hash_function()(address) % recent_.size()];
  if (recent != nullptr && recent->first == address) return recent->second.is_proven();
  const auto found = sources_.find(address);
  return found != sources_.end() && found->second.is_proven();
}

Source* Sources::hear(const Address& from, std::size_t bytes, Time now, bool proves) {
  Source* source = find(from);
  if (source == nullptr) {
    if (size() >= (proves ? limit_ : limit_ / 2)) return nullptr;
    source = &sources_[from];
  }
  source->touched = std::max(source->touched, now);
  source->credit =
      static_cast<std::uint32_t>(std::min(source->credit + kAmplification * bytes, kMostCredit));
  return source;
}

bool Sources::hear_of(const Address& address, const Remote& sponsor, Time now) {
  if (!may_tell_of(sponsor.address, address)) return false;
  Source* source = find(address);
  if (source != nullptr && source->sponsor.address == sponsor.address) {
    source->sponsor.tag = sponsor.tag;
  } else {
    Source* teller = find(sponsor.address);
    if (teller == nullptr) return false;
    if (source == nullptr) {
      if (size() >= limit_ * 3 / 4 || !charge(*teller, Quota::kHearsay, now)) return false;
      source = &sources_[address];
    }
    if (!teller->is_proven() && is_proven(source->sponsor.address)) return true;
    source->sponsor = sponsor;
  }
  source->told_of = now;
  source->touched = std::max(source->touched, now);
  return true;
}

void Sources::keep(const Address& address, Time now) {
  Source* source = find(address);
  if (source == nullptr) return;
  source->touched = std::max(source->touched, now);
  if (Source* sponsor = source->is_proven() ? nullptr : find(source->sponsor.address))
    sponsor->touched = std::max(sponsor->touched, now);
}

bool Sources::charge(Source& source, Quota quota, Time now, std::size_t amount) {
  if (now - source.refilled >= 10ms) {
    const auto seconds = static_cast<float>(to_seconds(now - source.refilled));
    for (std::size_t kind = 0; kind < kLimits.size(); ++kind) {
      source.spent[kind] = std::max(source.spent[kind] - kLimits[kind].per_second * seconds, 0.0F);
    }
    source.refilled = now;
  }
  const auto kind = static_cast<std::size_t>(quota);
  if (source.spent[kind] + static_cast<float>(amount) > kLimits[kind].at_once) return false;
  source.spent[kind] += static_cast<float>(amount);
  return true;
}

bool Sources::pay_for(Source& to, std::size_t bytes, Time now) {
  to.touched = std::max(to.touched, now);
  if (to.is_proven()) return true;
  const std::size_t needed = bytes + (bytes > kSmallDatagram ? kKeptForChallenges : 0);
  // Only what is used counts against the sponsor, and only once that has proven itself.
  if (to.credit < needed && to.told_of > to.granted + kUnprovenLife) {
    Source* sponsor = find(to.sponsor.address);
    // A new neighbour has had no time for its proof, so the one that introduced it stands in.
    if (sponsor != nullptr && !sponsor->is_proven()) sponsor = find(sponsor->sponsor.address);
    if (sponsor != nullptr && sponsor->is_proven() &&
        charge(*sponsor, Quota::kIntroductions, now)) {
      to.credit += kGrant;
      to.granted = now;
    }
  }
  if (to.credit < needed) return false;
  to.credit -= static_cast<std::uint32_t>(bytes);
  return true;
}

void Sources::prefetch() const {
  for (const auto* entry : recent_) {
    if (entry != nullptr) earshot::prefetch(entry, sizeof(*entry));
  }
}

void Sources::sweep(Time now) {
  recent_ = {};
  std::erase_if(sources_, [&](const auto& entry) {
    return now - entry.second.touched > (entry.second.is_proven() ? kProvenLife : kUnprovenLife);
  });
}

}  // namespace earshot::net
