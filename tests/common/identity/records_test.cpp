#include <gmock/gmock.h>

#include "common/identity/bytes.h"
#include "common/identity/card.h"

namespace earshot::identity {
namespace {

using namespace std::chrono_literals;

class Records : public testing::Test {
 protected:
  Records() { ticket.sign(authority); }

  /// Whether any change of one bit, cut or added byte still passes.
  static bool survives_damage(const std::string& bytes, const auto& passes) {
    for (std::size_t at = 0; at < bytes.size(); ++at) {
      std::string changed = bytes;
      changed[at] = static_cast<char>(changed[at] ^ 1);
      if (passes(changed) || passes(bytes.substr(0, at))) return true;
    }
    return passes(bytes + '\0');
  }

  const SigningKey authority{{1}};
  const keys::Key player_seed{2};
  Ticket ticket{.player = SigningKey(player_seed).public_key(),
                .issued = 1000s,
                .expires = 2000s,
                .role = Role::kAdmin,
                .name = "Zoë"};
};

TEST(Signing, IsEd25519OverTheContextAndTheBytes) {
  // The first test vector of RFC 8032.
  const SigningKey key(
      parse_public_key("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60").value());
  EXPECT_EQ(to_text(key.public_key()),
            "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a");
  EXPECT_THAT(to_hex_digits(view_of(key.sign("", ""))), testing::StartsWith("e5564300c360ac72"));

  const Signature signature = key.sign("one", "bytes");
  EXPECT_TRUE(verify(key.public_key(), "one", "bytes", view_of(signature)));
  EXPECT_FALSE(verify(key.public_key(), "two", "bytes", view_of(signature)));
  EXPECT_FALSE(verify(key.public_key(), "one", "bytes", view_of(signature).substr(1)));
}

TEST(Signing, AnIdIsTheStartOfTheKeysHash) { EXPECT_EQ(to_hex(id_of({})), "89eb0d6a8a691dae"); }

TEST(Signing, AKeyIsExactly64HexDigits) {
  EXPECT_EQ(parse_public_key("Ab" + std::string(62, '0')), PublicKey{0xab});
  for (const std::string& text : {std::string(63, '0'), std::string(65, '0'), std::string(66, '0'),
                                  std::string(62, '0') + "0g", std::string()}) {
    EXPECT_EQ(parse_public_key(text), std::nullopt) << text;
  }
}

TEST(Names, AreShortUtf8WithoutControlCharacters) {
  for (const std::string& name : {std::string(), std::string("李 \"=1\""), std::string(64, 'a')})
    EXPECT_TRUE(is_valid_name(name)) << name;
  for (const char* name : {"a\nb", "\x1b[2J", "\x7f", "\xc2\x85", "\xe9", "\xed\xa0\x80"})
    EXPECT_FALSE(is_valid_name(name)) << name;
  EXPECT_FALSE(is_valid_name(std::string(65, 'a')));
}

TEST_F(Records, ATicketComesBackWholeAndNoDamagedOnePasses) {
  const auto passes = [](const std::string& bytes) {
    const auto read = Ticket::decode(bytes);
    return read && read->is_authentic();
  };
  EXPECT_EQ(Ticket::decode(ticket.encode()).value().encode(), ticket.encode());
  EXPECT_TRUE(passes(ticket.encode()));
  EXPECT_FALSE(survives_damage(ticket.encode(), passes));
}

TEST_F(Records, ATicketBeyondALimitIsMalformed) {
  const auto decodes = [](const Ticket& some) { return Ticket::decode(some.encode()).has_value(); };
  EXPECT_TRUE(decodes({.expires = kLongestTicket}));
  EXPECT_FALSE(decodes({.expires = kLongestTicket + 1s}));
  EXPECT_FALSE(decodes({.issued = -1s}));
  EXPECT_FALSE(decodes({.issued = 2s, .expires = 1s}));
  EXPECT_FALSE(decodes({.role = static_cast<Role>(3)}));
  EXPECT_FALSE(decodes({.name = "a\tb"}));
}

TEST_F(Records, ABanIsItsAuthoritysAloneAndVoidsOnlyTicketsSoFar) {
  Ban ban{id_of(ticket.player), ticket.issued - kClockSlack, 3000s};
  ban.sign(authority);
  const auto passes = [&](const std::string& bytes) {
    const auto read = Ban::decode(bytes);
    return read && read->is_from(authority.public_key());
  };
  EXPECT_TRUE(passes(ban.encode()));
  EXPECT_FALSE(survives_damage(ban.encode(), passes));
  EXPECT_FALSE(ban.is_from(ticket.player));
  EXPECT_TRUE(ban.voids(ticket));
  EXPECT_FALSE(ban.voids({.issued = ticket.issued + 1s}));
}

TEST_F(Records, ACardCarriesItsTicketAndNoDamagedOnePasses) {
  const Card card = Credentials(player_seed, {3}, 7, ticket).card();
  const auto passes = [&](const std::string& bytes) {
    const auto read = Card::decode(bytes, authority.public_key());
    // The key alone is a card too, but one that grants nothing.
    return read && read->is_authentic() && read->ticket;
  };
  const Card copy = Card::decode(card.encode(), authority.public_key()).value();
  EXPECT_EQ(copy.id, id_of(ticket.player));
  EXPECT_EQ(copy.tag, card.tag);
  EXPECT_TRUE(copy.has_role(Role::kAdmin) && copy.ticket.value().is_authentic());
  EXPECT_TRUE(passes(card.encode()));
  EXPECT_FALSE(survives_damage(card.encode(), passes));
}

TEST_F(Records, ATicketIsVoidOnAnothersCardAndUnderAnotherAuthority) {
  const auto is_admitted = [&](const keys::Key& seed, const PublicKey& world) {
    const std::string card = Credentials(seed, {3}, 7, ticket).card().encode();
    return Card::decode(card, world).value().ticket.value().is_authentic();
  };
  EXPECT_TRUE(is_admitted(player_seed, authority.public_key()));
  EXPECT_FALSE(is_admitted({9}, authority.public_key()));
  EXPECT_FALSE(is_admitted(player_seed, SigningKey({9}).public_key()));
}

TEST(PairSecrets, AreSharedByTwoStartUpsAlone) {
  const Credentials red({1}, {11}, 1);
  const Credentials blue({2}, {12}, 1);
  const keys::Key secret = red.pair_secret(blue.card()).value();
  EXPECT_EQ(blue.pair_secret(red.card()), secret);
  EXPECT_NE(Credentials({2}, {13}, 1).pair_secret(red.card()), secret);

  Card borrowed = Credentials({3}, {14}, 1).card();
  borrowed.exchange_key = blue.card().exchange_key;
  EXPECT_NE(red.pair_secret(borrowed), secret);
  borrowed.exchange_key = {};
  EXPECT_EQ(red.pair_secret(borrowed), std::nullopt);
}

TEST(PairSecrets, OfAKeyThatIsUsedOnceNeedOnlyThatKey) {
  const Credentials once({1}, {11});
  const Card card = Card::decode(once.card().encode(), {}).value();
  EXPECT_EQ(card.encode().size(), 32);
  for (const Credentials& other : {Credentials({2}, {12}), Credentials({2}, {12}, 1)})
    EXPECT_EQ(other.pair_secret(card).value(), once.pair_secret(other.card()));
  EXPECT_EQ(once.pair_secret(Card::decode(std::string(32, '\0'), {}).value()), std::nullopt);
}

}  // namespace
}  // namespace earshot::identity
