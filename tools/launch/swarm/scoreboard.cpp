#include "tools/launch/swarm/scoreboard.h"

#include "tools/launch/swarm/tell.h"

namespace earshot::swarm {

Scoreboard::Scoreboard(const run::RunFolder& folder, const run::Result& plan,
                       const Settings& settings)
    : folder_(folder),
      recorder_(folder, plan, settings.map.get()),
      scorer_(settings.aoi_shape, settings.map.get()) {
  scorer_.score_groups(plan.group_names.size());
  scorer_.expect_outsiders();
  scorer_.on_snapshot([this](const score::Snapshot& snapshot) { recorder_.add_frame(snapshot); });
}

void Scoreboard::set_window(Time begin, Time end) {
  begin_ = begin;
  scorer_.set_window(begin, end);
}

void Scoreboard::advance(Time complete_until) {
  scorer_.advance(complete_until);
  publish_seconds();
}

void Scoreboard::note_death(PeerId peer, Time when) {
  scorer_.note_death(peer, when);
  recorder_.add_death(peer, when);
}

void Scoreboard::note(Time time, const std::string& kind, const std::string& text) {
  note({time > begin_ ? to_seconds(time - begin_) : 0, kind, text});
}

void Scoreboard::conclude(run::Result& result) {
  scorer_.finish();
  publish_seconds();
  result.figures = scorer_.summary();
  result.events = run::with_recoveries(recorder_.events(), scorer_.seconds());
}

void Scoreboard::publish_seconds() {
  for (; seconds_published_ < scorer_.seconds().size(); ++seconds_published_) {
    const score::Second& second = scorer_.seconds()[seconds_published_];
    folder_.append_second(second);
    tell(run::live_line(second));
  }
}

}  // namespace earshot::swarm
