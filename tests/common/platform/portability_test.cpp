// Keeps system headers and compiler extensions out of common/ and peer/, but for common/platform.
#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <sstream>

#include "tests/support/paths.h"
#include "tests/support/temp_folder.h"

namespace earshot::platform {
namespace {

namespace fs = std::filesystem;
using testing::IsEmpty;
using Text = std::string_view;

// The standard library's headers have no ".h". All that have one must be a library's.
bool is_system_header(Text line) {
  constexpr std::array<Text, 13> kLibraries{
      "<fast_float/", "<mbedtls/", "<miniupnpc/", "<fmt/",    "<google/", "<prometheus/", "<opus.",
      "<simdjson.",   "<sodium.",  "<spdlog/",    "<toml++/", "<utf8",    "<zlib."};
  if (!line.starts_with("#include")) return false;
  const auto has = [&](Text part) { return line.find(part) != Text::npos; };
  if (has("platform/posix/") || has("platform/windows/") || has("<asio/posix/")) return true;
  // Protobuf 22 has dropped them.
  if (has("protobuf/stubs/")) return true;
  return has(".h>") && std::ranges::none_of(kLibraries, has);
}

// Names with two underscores in front belong to the compiler.
bool has_extension(Text line) {
  line = line.substr(0, line.find("//"));
  const auto has = [&](Text part) { return line.find(part) != Text::npos; };
  if (has("__FILE__") || has("__LINE__") || has("__VA_") || has("__func__")) return false;
  return has("__") || has("[[gnu::") || has("[[clang::") || has(" asm ") || has(" asm(") ||
         has("typeof(") || (has("#pragma") && !has("#pragma once"));
}

bool is_unportable(Text line) { return is_system_header(line) || has_extension(line); }

TEST(Portability, TellsUnportableLinesFromOthers) {
  for (const Text line : {"#include <unistd.h>", "#include <sys/socket.h>", "#ifdef __linux__",
                          "#include \"common/platform/posix/address.h\"", "using W = __int128;",
                          "  __builtin_prefetch(p);", "[[gnu::hot]] void f();", "#pragma pack(1)",
                          "#include <google/protobuf/stubs/strutil.h>"}) {
    EXPECT_TRUE(is_unportable(line)) << line;
  }
  for (const Text line : {"#include <cstdint>", "#include <fmt/core.h>", "#pragma once",
                          "#include <asio/ip/udp.hpp>", "int a;  // Not __int128."}) {
    EXPECT_FALSE(is_unportable(line)) << line;
  }
}

TEST(Portability, HoldsOutsideThePlatformFolder) {
  // The public header is C, and has to tell each compiler what the library exports.
  constexpr std::array<Text, 2> kExempt{"common/platform/", "peer/api/c/include/earshot.h"};
  const fs::path root = test::source_folder();
  std::vector<std::string> offences;
  int files = 0;
  for (const char* folder : {"common", "peer"}) {
    for (const fs::path& path : fs::recursive_directory_iterator(root / folder)) {
      const std::string name = path.lexically_relative(root).generic_string();
      if (!name.ends_with(".h") && !name.ends_with(".cpp")) continue;
      if (std::ranges::any_of(kExempt, [&](Text start) { return name.starts_with(start); }))
        continue;
      ++files;
      std::istringstream text(test::read_file(path));
      for (std::string line; std::getline(text, line);) {
        if (is_unportable(line)) offences.emplace_back(name).append(": ").append(line);
      }
    }
  }
  EXPECT_GT(files, 100);
  EXPECT_THAT(offences, IsEmpty());
}

}  // namespace
}  // namespace earshot::platform
