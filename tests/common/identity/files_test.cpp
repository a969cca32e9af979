#include "common/identity/files.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "tests/support/temp_folder.h"

namespace earshot::identity {
namespace {

using testing::HasSubstr;

std::string error_of(const auto& read) {
  try {
    (void)read();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

class Files : public testing::Test {
 protected:
  const test::TempFolder folder;
  const keys::Key seed{0xab, 0xcd, 0xef};
  const SigningKey authority{seed};
  const std::string secret = authority_text(seed);
  const std::string shared = public_authority_text(authority.public_key());
};

TEST_F(Files, AnAuthorityIsReadHoweverItIsSaved) {
  EXPECT_EQ(read_authority(folder.write("a", secret)).public_key(), authority.public_key());
  const std::string line = shared.substr(0, shared.size() - 1);
  for (const std::string& text : {line, "\xef\xbb\xbf# Ours\r\n\r\n  " + line + " # 2026\r\n"})
    EXPECT_EQ(read_public_authority(folder.write("a", text)), authority.public_key());
}

TEST_F(Files, AWrongFileIsNamedForWhatItIsAndNoSecretIsQuoted) {
  std::string later = secret;
  later.replace(secret.find("-1-"), 3, "-2-");
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {shared, "a:1: this is an authority's public key (FILE.pub), not an authority's secret"},
           {"earshot-identity 2\n", "this is an identity, not"},
           {"", "is empty"},
           {secret + secret, "a:4: the file has"},
           {secret.substr(0, secret.size() - 2), "cut short"},
           {secret.substr(0, secret.size() - 3), "cut short"},
           {later, "later format"}}) {
    const std::string path = folder.write("a", text);
    const std::string error = error_of([&] { return read_authority(path); });
    EXPECT_THAT(error, HasSubstr(cause));
    EXPECT_THAT(error, testing::Not(HasSubstr("abcdef")));
  }
  EXPECT_THAT(error_of([&] { return read_authority(secret.substr(secret.find("earshot"))); }),
              HasSubstr("not the key itself"));
}

TEST_F(Files, ATicketsSignatureIsCheckedAndItsExpiryIsNot) {
  Ticket ticket{.expires = WallTime(1), .name = "#1"};
  ticket.sign(authority);
  EXPECT_EQ(read_ticket(folder.write("t", ticket_text(ticket))).encode(), ticket.encode());
  ticket.role = Role::kAdmin;
  EXPECT_THAT(error_of([&] { return parse_ticket(ticket_text(ticket), "t"); }),
              HasSubstr("t:1: this ticket is damaged"));
}

TEST_F(Files, BansMustAllBeTheAuthoritys) {
  std::array bans{Ban{PeerId{1}}, Ban{PeerId{2}, {}, WallTime(86'400)}};
  for (Ban& ban : bans) ban.sign(authority);
  const auto read = [&] { return parse_bans(bans_text(bans), "b", authority.public_key()); };
  EXPECT_EQ(read().at(1).encode(), bans[1].encode());
  EXPECT_THAT(bans_text(bans), HasSubstr("# 0000000000000002, until 1970-01-02 00:00:00 UTC"));
  bans[1].sign(SigningKey({9}));
  EXPECT_THAT(error_of(read), HasSubstr("b:2: this ban is damaged, or of another authority"));
}

}  // namespace
}  // namespace earshot::identity
