// What the worker calls. A module holds one peer. Text comes as a pointer and a size, and goes back
// as a C string that is valid until the next call. Most calls give an error's text, or an empty
// one.

#include <fmt/core.h>

#include "common/identity/signing.h"
#include "tools/clients/web/core/page_peer.h"

namespace {

using namespace earshot;

struct Module {
  web::Options options;
  std::optional<web::PagePeer> peer;
  Duration wait{};
  web::PagePeer::Message message;
  std::string text;
};

Module& the_module() {
  static Module module;
  return module;
}

web::PagePeer& peer() { return the_module().peer.value(); }

const char* give(std::string text) { return (the_module().text = std::move(text)).c_str(); }

const char* attempt(const auto& work) {
  try {
    work();
    return "";
  } catch (const std::exception& error) {
    return give(error.what());
  }
}

}  // namespace

extern "C" {

const char* earshot_web_option(const char* name, std::size_t name_size, const char* value,
                               std::size_t size) {
  return attempt([&] { the_module().options.set({name, name_size}, {value, size}); });
}

const char* earshot_web_start() {
  return attempt([] { the_module().peer.emplace(the_module().options); });
}

const char* earshot_web_receive(const char* url, std::size_t url_size, const char* message,
                                std::size_t size) {
  return attempt([&] { peer().receive({url, url_size}, {message, size}); });
}

const char* earshot_web_request(const char* lines, std::size_t size) {
  return attempt([&] { peer().request({lines, size}); });
}

const char* earshot_web_turn(bool is_behind) {
  return attempt([&] { the_module().wait = peer().take_turn(is_behind); });
}

const char* earshot_web_leave() {
  return attempt([] { peer().leave(); });
}

double earshot_web_wait_ms() { return to_seconds(the_module().wait) * 1000; }

const char* earshot_web_lines() { return give(peer().take_lines()); }

/// Takes the next message to send, and gives its URL. Empty if there is none.
const char* earshot_web_next_message() {
  the_module().message = peer().take_message().value_or(web::PagePeer::Message{});
  return the_module().message.url.c_str();
}

const char* earshot_web_message() { return the_module().message.bytes.data(); }
std::size_t earshot_web_message_size() { return the_module().message.bytes.size(); }

/// As JSON.
const char* earshot_web_world() {
  const Settings& settings = peer().settings();
  return give(fmt::format(
      R"({{"origin":{{"x":{},"y":{}}},"size":{{"x":{},"y":{}}},"maxSpeed":{}}})", settings.origin.x,
      settings.origin.y, settings.world.x, settings.world.y, settings.max_speed));
}

/// The id, the public key and the text of the identity that the options have, a line apart.
const char* earshot_web_identity() {
  const keys::Key& seed = the_module().options.node.player;
  const identity::PublicKey key = identity::SigningKey(seed).public_key();
  return give(fmt::format("{}\n{}\n{}", to_hex(identity::id_of(key)), identity::to_text(key),
                          identity::player_text({seed})));
}
}
