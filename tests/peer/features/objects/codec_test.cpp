#include "peer/features/objects/codec.h"

#include <gtest/gtest.h>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

TEST(ObjectCodec, TheLargestObjectIsNoLargerThanItsEstimate) {
  for (const bool locked : {false, true}) {
    const Object object{UINT32_MAX, UINT32_MAX, {0.1, 0.1},        std::string(kMaxDataBytes, 'x'),
                        true,       locked,     PeerId{UINT64_MAX}};
    wire::Update list;
    encode(object, *list.add_objects());
    list.mutable_objects(0)->set_as_of(UINT64_MAX);
    EXPECT_EQ(list.ByteSizeLong(), encoded_size(object));
  }
}

TEST(ObjectCodec, APeerGetsTheOwnersIdAndOnlyWithALock) {
  Object object{1, 1};
  object.lock(identity::PublicKey{7});
  wire::Object sent;
  encode(object, sent);
  object.owner_key.reset();
  EXPECT_EQ(decode(sent), object);
  EXPECT_EQ(object.owner, identity::id_of({7}));
  sent.set_locked(false);
  EXPECT_EQ(decode(sent), (Object{1, 1}));
}

}  // namespace
}  // namespace earshot::objects
