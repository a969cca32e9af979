#include "chat.h"

#include <cstdio>

namespace {

constexpr std::size_t kChatLines = 6;
constexpr std::size_t kMostTyped = 120;
constexpr std::size_t kMostNames = 10'000;
constexpr Uint64 kBubbleMilliseconds = 6000;

}  // namespace

void Chat::handle(const SDL_Event& event) {
  if (event.type == SDL_TEXTINPUT && typed_ && typed_->size() < kMostTyped)
    *typed_ += event.text.text;
  if (event.type != SDL_KEYDOWN) return;
  const SDL_Keycode key = event.key.keysym.sym;
  if (key == SDLK_RETURN && !typed_) {
    typed_.emplace();
  } else if (key == SDLK_RETURN || key == SDLK_ESCAPE) {
    if (key == SDLK_RETURN && !typed_->empty()) send(*typed_);
    typed_.reset();
  } else if (key == SDLK_BACKSPACE && typed_) {
    // A letter may have several bytes.
    while (!typed_->empty() && (typed_->back() & 0xc0) == 0x80) typed_->pop_back();
    if (!typed_->empty()) typed_->pop_back();
  }
}

void Chat::send(const std::string& line) {
  std::string words = line;
  std::string channel;
  earshot_result result = EARSHOT_OK;
  if (line.starts_with("/t ")) {
    words = line.substr(3);
    channel = "team";
    result = earshot_say_to_group(peer_, own_.team.c_str(), words.data(), words.size(),
                                  EARSHOT_RELIABLE);
  } else if (line.starts_with("/w ") || line.starts_with("/b ")) {
    const std::string rest = line.substr(3) + ' ';
    const auto other = std::ranges::find_if(
        names_, [&](const auto& one) { return rest.starts_with(one.second + ' '); });
    if (other == names_.end()) return add_line("not sent: you have not met anybody of that name");
    if (line[1] == 'b')
      return add_line(earshot_block(peer_, other->first) == EARSHOT_OK ? "blocked " + other->second
                                                                       : earshot_error());
    words = line.substr(std::min(line.size(), 4 + other->second.size()));
    channel = "to " + other->second;
    result = earshot_say(peer_, other->first, words.data(), words.size(), EARSHOT_RELIABLE);
  } else {
    result = earshot_say(peer_, EARSHOT_EVERYONE, words.data(), words.size(), EARSHOT_RELIABLE);
  }
  result == EARSHOT_OK ? show(earshot_id(peer_), channel, words)
                       : add_line(std::string("not sent: ") + earshot_error());
}

std::string Chat::name_of(std::uint64_t player) const {
  if (player == earshot_id(peer_)) return own_.name;
  const auto known = names_.find(player);
  return known != names_.end() ? known->second : "somebody";
}

void Chat::note(const earshot_event& event) {
  if (event.avatar != nullptr && event.avatar->state_size > 0 && names_.size() < kMostNames) {
    names_[event.peer] = Player::from_state(event.avatar->state, event.avatar->state_size).name;
  } else if (event.kind == EARSHOT_MESSAGE) {
    const bool is_whisper = (event.flags & EARSHOT_DIRECT) != 0;
    show(event.peer,
         event.group != nullptr ? "team"
         : is_whisper           ? "whisper"
                                : "",
         printable(event.data, event.size));
  } else if (event.kind == EARSHOT_UNDELIVERED) {
    add_line(name_of(event.peer) + " is not there");
  }
}

void Chat::show(std::uint64_t speaker, const std::string& channel, const std::string& words) {
  const Uint64 now = SDL_GetTicks64();
  std::erase_if(bubbles_, [&](const auto& entry) { return entry.second.until < now; });
  if (channel.empty()) bubbles_[speaker] = {words, now + kBubbleMilliseconds};
  add_line(name_of(speaker) + (channel.empty() ? "" : " (" + channel + ")") + ": " + words);
}

void Chat::add_line(const std::string& line) {
  lines_.push_back(line);
  std::puts(line.c_str());
  std::fflush(stdout);
  if (lines_.size() > kChatLines) lines_.pop_front();
}

std::string Chat::bubble_of(std::uint64_t speaker) const {
  const auto bubble = bubbles_.find(speaker);
  return bubble != bubbles_.end() && SDL_GetTicks64() <= bubble->second.until ? bubble->second.words
                                                                              : "";
}

void Chat::draw(Canvas& canvas) const {
  float top = Canvas::kHeight - 30 - 20 * static_cast<float>(lines_.size());
  for (const std::string& line : lines_) {
    canvas.text({12, top}, line, kWords);
    top += 20;
  }
  canvas.text({12, top},
              typed_ ? "> " + *typed_ + "_"
                     : "Arrows walk. Space shoots. Hold V to talk, R for the radio. Enter chats: "
                       "/t team, /w NAME whisper, /b NAME block.",
              typed_ ? kWords : kFaint);
}
