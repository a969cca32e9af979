#pragma once

#include <earshot.h>

#include <memory>

#include "tools/clients/godot/extension/variant.h"

namespace earshot::godot {

/// What an EarshotPeer holds.
struct Instance {
  std::unique_ptr<earshot_peer, decltype(&earshot_destroy)> peer{nullptr, earshot_destroy};
};

/// A call from GDScript.
struct Call {
  Instance& instance;
  std::span<const GDExtensionConstVariantPtr> arguments;

  [[nodiscard]] earshot_peer* peer() const { return instance.peer.get(); }
  [[nodiscard]] const Variant& operator[](std::size_t index) const {
    return *static_cast<const Variant*>(arguments[index]);
  }
};

struct Method {
  const char* name;
  std::size_t argument_count;
  Variant (*run)(const Call&);
};

/// Those of the class EarshotPeer, which mirrors earshot.h.
[[nodiscard]] std::span<const Method> methods();

}  // namespace earshot::godot
