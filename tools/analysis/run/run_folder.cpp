#include "tools/analysis/run/run_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <vector>

#include "common/base/errors.h"
#include "peer/daemon/log/line_json.h"
#include "peer/daemon/log/rotation.h"
#include "tools/analysis/run/file_names.h"

namespace earshot::run {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kUnfinishedSummary = "summary.json.part";
constexpr std::string_view kSecondZero = "processes/second-zero";
constexpr std::string_view kServerOutput = "processes/server.txt";
constexpr std::string_view kObjectStore = "processes/objects.db";
constexpr std::string_view kObjectJournal = "processes/objects.db-journal";
constexpr std::string_view kObjectWal = "processes/objects.db-wal";
constexpr std::string_view kObjectWalIndex = "processes/objects.db-shm";
constexpr std::string_view kComposeFile = "processes/compose.yaml";

// A kind of file of which each peer has one, named by its index.
struct PeerFile {
  std::string_view folder;
  std::string_view extension;

  [[nodiscard]] fs::path path(const fs::path& run, std::size_t index) const {
    return run / folder / fmt::format("{:05}{}", index, extension);
  }

  [[nodiscard]] bool names(std::string_view file) const {
    const std::size_t digits = file.find_first_not_of("0123456789");
    return digits >= 5 && digits != std::string_view::npos && file.substr(digits) == extension;
  }

  [[nodiscard]] std::vector<fs::path> all_in(const fs::path& run) const {
    std::vector<fs::path> files;
    if (!fs::is_directory(run / folder)) return files;
    for (const fs::directory_entry& entry : fs::directory_iterator(run / folder)) {
      if (names(entry.path().filename().string())) files.push_back(entry.path());
    }
    return files;
  }
};

constexpr PeerFile kLog{kLogs, ".jsonl"};
constexpr PeerFile kOlderLog{kLogs, ".jsonl.1"};
constexpr PeerFile kBotOutput{"processes", ".bot.txt"};
constexpr PeerFile kOutput{"processes", ".txt"};
constexpr PeerFile kTrack{"processes", ".track"};

std::vector<fs::path> files_of_a_run(const fs::path& run) {
  std::vector<fs::path> files;
  for (const std::string_view name :
       {kPlan, kRepetition, kSummary, kUnfinishedSummary, kSeconds, kFrames, kEvents, kDeaths,
        kSecondZero, kComposeFile, kSchedulerOutput, kMap, kServerLog, kServerOutput, kObjectStore,
        kObjectJournal, kObjectWal, kObjectWalIndex, kKeyOfFormat1}) {
    if (fs::exists(fs::symlink_status(run / name))) files.push_back(run / name);
  }
  if (fs::exists(log::older_half(run / kFrames))) files.push_back(log::older_half(run / kFrames));
  for (const PeerFile& kind : {kLog, kOlderLog, kOutput, kBotOutput, kTrack})
    std::ranges::move(kind.all_in(run), std::back_inserter(files));
  return files;
}

fs::path make_fresh_folder(std::string_view command) {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  std::array<char, 32> stamp{};
  std::strftime(stamp.data(), stamp.size(), "%Y%m%d-%H%M%S", &local);
  fs::create_directories("runs");
  const std::string name = fmt::format("runs/{}-{}", command, stamp.data());
  fs::path path = name;
  for (int attempt = 2; !fs::create_directory(path); ++attempt) {
    path = fmt::format("{}-{}", name, attempt);
  }
  return path;
}

// The lock ends with the process, however that ends.
int lock_folder(const fs::path& path) {
  const int folder = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(folder);
    throw InputError(fmt::format("--out: another run is writing to {}", path.string()));
  }
  return folder;  // Some network file systems have no locks, and the run goes on without.
}

void clear_earlier_run(const fs::path& path, bool force) {
  const std::vector<fs::path> files = files_of_a_run(path);
  if (!files.empty() && !force) {
    throw InputError(fmt::format(
        "--out: {} already holds a run; choose another folder, or add --force to replace it",
        path.string()));
  }
  for (const fs::path& file : files) fs::remove(file);
}

}  // namespace

void write_file(const fs::path& path, std::string_view text, Writing how) {
  const int flags = O_WRONLY | O_CREAT | O_CLOEXEC | (how == Writing::kAppend ? O_APPEND : O_TRUNC);
  const int file = open(path.c_str(), flags, 0666);
  int error = file < 0 ? errno : 0;
  while (error == 0 && !text.empty()) {
    const ssize_t written = write(file, text.data(), text.size());
    if (written < 0 && errno != EINTR) error = errno;
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
  }
  if (file >= 0 && close(file) != 0 && error == 0) error = errno;
  if (error != 0) {
    throw std::runtime_error(
        fmt::format("cannot write {}: {}", path.string(), std::strerror(error)));
  }
}

void replace_summary(const fs::path& folder, std::string_view text) {
  write_file(folder / kUnfinishedSummary, text, Writing::kReplace);
  fs::rename(folder / kUnfinishedSummary, folder / kSummary);
}

RunFolder::RunFolder(const fs::path& path, bool force, std::string_view command) {
  try {
    path_ = path.empty() ? make_fresh_folder(command) : path;
    fs::create_directories(path_);
    lock_ = lock_folder(path_);
    clear_earlier_run(path_, force);
    fs::create_directories(path_ / kLog.folder);
  } catch (const fs::filesystem_error& error) {
    if (lock_ >= 0) close(lock_);
    throw InputError(
        fmt::format("--out: cannot use {}: {}", error.path1().string(), error.code().message()));
  } catch (...) {
    if (lock_ >= 0) close(lock_);
    throw;
  }
}

RunFolder::~RunFolder() {
  if (lock_ >= 0) close(lock_);
}

fs::path RunFolder::peer_log(std::size_t index) const {
  return index == kServerIndex ? path_ / kServerLog : kLog.path(path_, index);
}
fs::path RunFolder::peer_output(std::size_t index) const {
  return index == kServerIndex ? path_ / kServerOutput : kOutput.path(path_, index);
}
fs::path RunFolder::bot_output(std::size_t index) const { return kBotOutput.path(path_, index); }
fs::path RunFolder::peer_track(std::size_t index) const { return kTrack.path(path_, index); }
fs::path RunFolder::second_zero_file() const { return path_ / kSecondZero; }
fs::path RunFolder::object_store() const { return path_ / kObjectStore; }

fs::path RunFolder::map_file() const { return path_ / kMap; }
fs::path RunFolder::processes() const { return path_ / kOutput.folder; }
fs::path RunFolder::compose_file() const { return path_ / kComposeFile; }
fs::path RunFolder::scheduler_output() const { return path_ / kSchedulerOutput; }

void RunFolder::append_line(std::size_t index, const log::Line& line) const {
  write_file(peer_log(index), log::to_json(line) + '\n', Writing::kAppend);
}

void RunFolder::append_second(const score::Second& second) const {
  write_file(path_ / kSeconds, second_json(second) + '\n', Writing::kAppend);
}

std::uint64_t RunFolder::bytes_in_newer_half() const {
  std::uint64_t bytes = fs::file_size(path_ / kFrames);
  for (const fs::path& file : kLog.all_in(path_)) bytes += fs::file_size(file);
  return bytes;
}

void RunFolder::rotate() const {
  for (const fs::path& file : kOlderLog.all_in(path_)) fs::remove(file);
  for (const fs::path& file : kLog.all_in(path_)) fs::rename(file, log::older_half(file));
  fs::rename(path_ / kFrames, log::older_half(path_ / kFrames));
  write_file(path_ / kFrames, "", Writing::kReplace);
}

void RunFolder::write_summary(const Result& result) const {
  replace_summary(path_, summary_json(result));
}

}  // namespace earshot::run
