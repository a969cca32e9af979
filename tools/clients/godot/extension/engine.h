#pragma once

#include <gdextension_interface.h>

namespace earshot::godot {

/// Set as the extension is loaded.
inline GDExtensionInterfaceGetProcAddress find_in_engine = nullptr;

/// One of the engine's functions, which is looked up on its first use.
template <typename Function>
class EngineFunction {
 public:
  explicit constexpr EngineFunction(const char* name) : name_(name) {}

  auto operator()(auto... arguments) {
    if (function_ == nullptr) function_ = reinterpret_cast<Function>(find_in_engine(name_));
    return function_(arguments...);
  }

 private:
  const char* name_;
  Function function_ = nullptr;
};

/// A StringName of the engine's. It is never freed, so make it once, and of a literal.
class Name {
 public:
  explicit Name(const char* literal) {
    static EngineFunction<GDExtensionInterfaceStringNameNewWithLatin1Chars> make(
        "string_name_new_with_latin1_chars");
    make(&opaque_, literal, true);
  }

 private:
  void* opaque_ = nullptr;
};

}  // namespace earshot::godot
