#include "tools/analysis/run/recorder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

#include "common/map/map.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/run/json.h"

namespace earshot::run {

// Readers probe a lock of their own: on the folder's, a probe could turn a new run away.
Recorder::Recorder(const RunFolder& folder, const Result& plan, const map::Map* map)
    : folder_(folder) {
  if (map != nullptr) map->save(folder.map_file());
  update_plan(plan);
  if (!plan.repeating_file.empty())
    write_file(folder.path() / kRepetition, plan.repeating_file, Writing::kReplace);
  write_file(folder.path() / kFrames, "", Writing::kReplace);
  lock_ = open((folder.path() / kPlan).c_str(), O_RDWR | O_CLOEXEC);
  if (lock_ >= 0) flock(lock_, LOCK_EX);
}

Recorder::~Recorder() {
  if (lock_ >= 0) close(lock_);
}

void Recorder::add_frame(const score::Snapshot& snapshot) const {
  write_file(folder_.path() / kFrames, frames_.line(snapshot) + '\n', Writing::kAppend);
}

void Recorder::add_event(const Event& event) {
  if (events_.size() == kMaxEvents) return;
  events_.push_back(event);
  write_file(folder_.path() / kEvents, event_json(event) + '\n', Writing::kAppend);
}

void Recorder::add_death(PeerId peer, Time when) const {
  const Json line{
      {"format", kFormat}, {"peer", to_hex(peer)}, {"time", to_seconds(when.time_since_epoch())}};
  write_file(folder_.path() / kDeaths, line.dump() + '\n', Writing::kAppend);
}

// In place, since the lock belongs to this file.
void Recorder::update_plan(const Result& plan) const {
  write_file(folder_.path() / kPlan, plan_json(plan), Writing::kReplace);
}

bool is_being_recorded(const std::filesystem::path& folder) {
  const int plan = open((folder / kPlan).c_str(), O_RDONLY | O_CLOEXEC);
  if (plan < 0) return false;
  const bool locked = flock(plan, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(plan);
  return locked;
}

}  // namespace earshot::run
