#include "peer/daemon/member/second_zero.h"

#include <cerrno>
#include <cstdint>
#include <fstream>
#include <string>
#include <system_error>

#include "common/base/errors.h"

namespace earshot::member {
namespace {

constexpr const char* kFirstLine = "earshot-second-zero 1";
constexpr std::int64_t kLatestUs = 100'000'000'000'000'000;

}  // namespace

void write_second_zero(const std::filesystem::path& path, Time second_zero) {
  const std::string unfinished = path.string() + ".part";
  std::ofstream file(unfinished);
  file << kFirstLine << '\n' << second_zero.time_since_epoch().count() << '\n';
  file.close();
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot write " + unfinished);
  std::filesystem::rename(unfinished, path);
}

std::optional<Time> read_second_zero(const std::filesystem::path& path) {
  // Thousands of daemons ask every tick, and a stream is slow to make.
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) return std::nullopt;
  std::ifstream file(path);
  if (!file) return std::nullopt;
  std::string first_line;
  std::int64_t microseconds = 0;
  if (!std::getline(file, first_line) || first_line != kFirstLine || !(file >> microseconds) ||
      microseconds < 0 || microseconds > kLatestUs) {
    throw InputError("--swarm-zero: " + path.string() + " was not written by earshot swarm");
  }
  return Time{Duration{microseconds}};
}

}  // namespace earshot::member
