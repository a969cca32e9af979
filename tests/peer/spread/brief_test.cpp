#include "peer/spread/brief.h"

#include <gtest/gtest.h>

namespace earshot::spread {
namespace {

wire::Parcel plain_parcel() {
  wire::Parcel parcel;
  parcel.set_number(900);
  parcel.set_x(4000);
  parcel.set_y(3000);
  wire::Fragment& fragment = *parcel.mutable_fragment();
  fragment.set_count(1);
  fragment.set_number(890);
  fragment.set_unreliable(true);
  fragment.set_x(4000);
  fragment.set_y(3000);
  fragment.set_data("hello");
  return parcel;
}

TEST(Brief, KeepsEveryFieldAndAddsLittleToAPlainMessage) {
  wire::Parcel parcel = plain_parcel();
  std::string bytes;
  ASSERT_TRUE(write_brief(parcel, bytes));
  EXPECT_EQ(bytes.size(), 5 + 8);

  parcel.set_origin(0xfedcba98);
  parcel.set_hops(2);
  parcel.set_onward(77);
  parcel.set_reach(1760);
  parcel.set_covered(300);
  parcel.set_spread(wire::Parcel::FLOOD);
  wire::Fragment& fragment = *parcel.mutable_fragment();
  fragment.set_number(std::uint64_t{1} << 40U);
  fragment.set_unreliable(false);
  fragment.set_speaker(~std::uint64_t{0});
  fragment.set_radius(0);
  fragment.set_age_ms(1);
  fragment.set_state_version(2);
  fragment.set_ttl_ms(3);
  fragment.set_skip(4);
  fragment.set_quiet_ms(5);
  bytes.clear();
  ASSERT_TRUE(write_brief(parcel, bytes));
  wire::Parcel read;
  ASSERT_TRUE(read_brief(bytes, read));
  EXPECT_EQ(read.SerializeAsString(), parcel.SerializeAsString());
  for (std::size_t size = 0; size < bytes.size() - 5; ++size)
    EXPECT_FALSE(read_brief(bytes.substr(0, size), read)) << size;
}

TEST(Brief, IsNotForAPartOfAMessageOrOneWithAState) {
  std::string bytes;
  wire::Parcel parcel = plain_parcel();
  parcel.mutable_fragment()->set_count(2);
  EXPECT_FALSE(write_brief(parcel, bytes));
  parcel = plain_parcel();
  parcel.mutable_fragment()->set_state_bytes(0);
  EXPECT_FALSE(write_brief(parcel, bytes));
  EXPECT_EQ(bytes, "");
}

}  // namespace
}  // namespace earshot::spread
