#include "tools/servers/world/ledger.h"

#include <gmock/gmock.h>

namespace earshot::world {
namespace {

using objects::Change;
using Kind = Ledger::Verdict::Kind;

class Locks : public testing::Test {
 protected:
  Kind ask(const std::optional<Ledger::Author>& author, const Change& change) {
    (void)ledger->settle(std::array{Ledger::Request{++token, change, author}});
    return ledger->verdict_on(token)->kind;
  }
  [[nodiscard]] const objects::Object* stored(objects::Id id) const {
    return ledger->catalogue().find(id);
  }

  const Ledger::Author maker{{1}};
  const Ledger::Author stranger{{1, 1}};
  const Ledger::Author admin{{3}, true};
  const Change create{.position = Vec2{1, 2}};
  const Change create_locked{.position = Vec2{1, 2}, .locked = true};
  const Change rename{.kind = Change::Kind::kChange, .id = 1, .data = "new"};
  const Change remove{Change::Kind::kDelete, 1};

  store::Store store;
  CellGrid grid{{100, 100}, 0};
  std::optional<Ledger> ledger{std::in_place, store, grid};
  std::uint64_t token = 0;
};

TEST_F(Locks, OnlyTheMakerAndAdminsChangeALockedObjectEvenAfterARestart) {
  ASSERT_EQ(ask(maker, create_locked), Kind::kDone);
  ledger.emplace(store, grid);
  for (const Change& change : {rename, remove, Change{Change::Kind::kDelete, 1, 9}}) {
    EXPECT_EQ(ask(std::nullopt, change), Kind::kForbidden);
    ASSERT_EQ(ask(stranger, change), Kind::kForbidden);
  }
  EXPECT_THAT(*ledger->verdict_on(token)->reason, testing::HasSubstr("object 1 is locked"));
  EXPECT_EQ(stored(1)->version, 1);

  EXPECT_EQ(ask(admin, rename), Kind::kDone);
  EXPECT_EQ(stored(1)->owner, identity::id_of(maker.key));
  EXPECT_EQ(ask(maker, remove), Kind::kDone);
}

TEST_F(Locks, ALockHoldsWithinTheBatchThatMakesIt) {
  (void)ledger->settle(
      std::array{Ledger::Request{1, create_locked, maker}, Ledger::Request{2, remove, stranger}});
  EXPECT_EQ(ledger->verdict_on(2)->kind, Kind::kForbidden);
}

TEST_F(Locks, AnUnlockedObjectHasNoOwnerAndCannotBeSeized) {
  ASSERT_EQ(ask(maker, create), Kind::kDone);
  EXPECT_EQ(ask(stranger, {.kind = Change::Kind::kChange, .id = 1, .locked = true}), Kind::kFailed);
  EXPECT_EQ(*stored(1), (objects::Object{1, 1, {1, 2}}));
  EXPECT_EQ(ask(std::nullopt, remove), Kind::kDone);
}

TEST_F(Locks, ARequestWithoutAnAuthorCannotLockButTheServerMayDoAnything) {
  EXPECT_EQ(ask(std::nullopt, create_locked), Kind::kForbidden);
  (void)ledger->settle(std::array{Ledger::Request{0, create_locked}, Ledger::Request{0, rename}});
  EXPECT_EQ(*stored(1), (objects::Object{1, 2, {1, 2}, "new", false, true}));
  EXPECT_EQ(ask(Ledger::Author{}, remove), Kind::kForbidden)
      << "a key of zeros is not \"no owner\"";
  EXPECT_EQ(ask(admin, remove), Kind::kDone);
}

TEST_F(Locks, AWorldCanKeepTheMakingOfObjectsToAdmins) {
  ledger.emplace(store, grid, /*only_admins_create=*/true);
  EXPECT_EQ(ask(maker, create), Kind::kForbidden);
  EXPECT_EQ(ask(std::nullopt, create), Kind::kForbidden);
  EXPECT_EQ(ask(admin, create), Kind::kDone);
  EXPECT_EQ(ask(maker, remove), Kind::kDone);
  EXPECT_EQ(ledger->settle(std::array{Ledger::Request{0, create}}).size(), 1);
}

}  // namespace
}  // namespace earshot::world
