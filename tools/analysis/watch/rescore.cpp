#include "tools/analysis/watch/rescore.h"

#include "tools/analysis/run/rescore.h"
#include "tools/launch/swarm/process.h"

namespace earshot::watch {

void rescore(const std::filesystem::path& from, const std::filesystem::path& into) {
  const auto on_warning = run::warn_on_stderr();
  const run::RunReader earlier(from, on_warning);
  const run::RunFolder folder(into, /*force=*/false, "");
  const auto map = run::open_map_of(earlier);
  run::Recorder recorder(folder, {.command = "logs"}, map.get());
  swarm::make_room_for(0, /*are_children=*/false);
  const run::Rescored rescored = run::rescore(earlier, map.get(), on_warning, &recorder);
  for (const score::Second& second : rescored.seconds) folder.append_second(second);
  for (const run::Event& event : earlier.events()) recorder.add_event(event);
  run::replace_summary(
      into, run::text_of(earlier.summary().is_null() ? rescored.summary : earlier.summary()));
}

}  // namespace earshot::watch
