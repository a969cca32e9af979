#include "common/identity/card.h"

#include <sodium.h>

#include <utility>

#include "common/identity/bytes.h"

namespace earshot::identity {
namespace {

constexpr std::string_view kCardContext = "earshot-card-1";
constexpr std::string_view kPairContext = "earshot-pair-1";
constexpr std::size_t kKeysOfTicket = 2 * PublicKey().size();
constexpr std::uint64_t kObserverBit = std::uint64_t{1} << 63U;  // Beside the life.

std::string keys_of(const Card& card) {
  return std::string(view_of(card.key)).append(view_of(card.exchange_key));
}

std::string body_of(const Card& card) {
  std::string bytes = keys_of(card);
  put_number(card.life | (card.is_observer ? kObserverBit : 0), 8, bytes);
  if (card.ticket) bytes += card.ticket->encode().substr(kKeysOfTicket);
  return bytes;
}

// An id that is used once lends the tag its upper half, so that tracks can leave that out.
void name(Card& card) {
  card.id = id_of(card.key);
  const std::uint64_t number = card.life == 0
                                   ? static_cast<std::uint64_t>(card.id) >> 32U
                                   : FieldReader(view_of(hash_of(keys_of(card)))).number(4);
  card.tag = std::max(static_cast<std::uint32_t>(number), 1U);
  if (card.is_observer) {
    card.tag |= kObserverTagBits;
  } else if (is_observer_tag(card.tag)) {
    card.tag /= 2;
  }
}

}  // namespace

bool Card::is_authentic() const {
  return is_short() || verify(key, kCardContext, body_of(*this), view_of(signature));
}

std::string Card::encode() const {
  return is_short() ? std::string(view_of(key)) : body_of(*this).append(view_of(signature));
}

std::optional<Card> Card::decode(std::string_view bytes, const PublicKey& authority) {
  Card card;
  FieldReader reader(bytes);
  reader.read(card.key);
  if (bytes.size() == card.key.size()) {
    name(card);
    return card;
  }
  reader.read(card.exchange_key);
  card.life = reader.number(8);
  card.is_observer = (card.life & kObserverBit) != 0;
  card.life &= ~kObserverBit;
  if (reader.left() > card.signature.size()) {
    card.ticket = Ticket::decode(std::string(view_of(authority))
                                     .append(view_of(card.key))
                                     .append(reader.bytes(reader.left() - card.signature.size())));
    if (!card.ticket) return std::nullopt;
  }
  reader.read(card.signature);
  if (!reader.ok() || card.is_short()) return std::nullopt;
  name(card);
  return card;
}

Credentials::Credentials(const keys::Key& player_seed, const keys::Key& secret, std::uint64_t life,
                         std::optional<Ticket> ticket, bool is_observer)
    : signing_key_(player_seed),
      secret_(secret),
      exchange_secret_(derive("exchange")),
      card_{.key = signing_key_.public_key(),
            .life = life,
            .ticket = std::move(ticket),
            .is_observer = is_observer} {
  if (card_.is_short()) {
    exchange_secret_ = signing_key_.as_exchange_secret();
  } else {
    crypto_scalarmult_base(card_.exchange_key.data(), exchange_secret_.data());
    card_.signature = signing_key_.sign(kCardContext, body_of(card_));
  }
  name(card_);
}

keys::Key Credentials::derive(std::string_view purpose) const {
  return hash_of(purpose, view_of(secret_));
}

std::uint64_t Credentials::derive_number(std::string_view purpose) const {
  return FieldReader(view_of(derive(purpose))).number(8);
}

// Both players' keys go in, so that nobody gains by putting another's X25519 key on a card.
std::optional<keys::Key> Credentials::pair_secret(const Card& other) const {
  PublicKey theirs = other.exchange_key;
  keys::Key point{};
  if ((other.is_short() &&
       crypto_sign_ed25519_pk_to_curve25519(theirs.data(), other.key.data()) != 0) ||
      crypto_scalarmult(point.data(), exchange_secret_.data(), theirs.data()) != 0)
    return std::nullopt;
  const bool is_first = card_.tag < other.tag;
  return hash_of(std::string(kPairContext) + keys_of(is_first ? card_ : other) +
                     keys_of(is_first ? other : card_),
                 view_of(point));
}

}  // namespace earshot::identity
