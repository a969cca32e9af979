#include "peer/net/tag_map.h"

#include <gtest/gtest.h>

#include <map>

#include "common/base/random.h"

namespace earshot::net {
namespace {

struct Row {
  Tag tag{};
  int value = 0;
};

TEST(TagMap, AgreesWithAnOrderedMapThroughGrowthAndShrinking) {
  Random random(1);
  TagMap<Row> table(200);
  std::map<Tag, int> model;
  for (int step = 0; step < 20'000; ++step) {
    const Tag tag{static_cast<std::uint32_t>(random.below(300) << 20U)};
    if (step % 1000 == 999) {
      table.erase_if([](const Row& row) { return row.value % 16 != 0; });
      std::erase_if(model, [](const auto& row) { return row.second % 16 != 0; });
    } else if (random.chance(0.2)) {
      table.erase(tag);
      model.erase(tag);
    } else if (Row* row = table.find_or_add(tag)) {
      model[tag] = row->value = step;
    } else {
      ASSERT_EQ(model.size(), 200);
    }
    ASSERT_EQ(table.size(), model.size());
    ASSERT_EQ(table.find(tag) != nullptr, model.contains(tag));
    if (step % 50 != 0) continue;
    for (const auto& [key, value] : model)
      ASSERT_TRUE(table.find(key) != nullptr && table.find(key)->value == value) << step;
  }
}

}  // namespace
}  // namespace earshot::net
