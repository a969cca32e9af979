#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "tools/clients/godot/extension/engine.h"

namespace earshot::godot {

using Bytes = std::span<const std::uint8_t>;

/// A value of GDScript's. Reading it as another type throws std::invalid_argument.
class Variant {
 public:
  Variant() = default;
  Variant(bool value);
  Variant(double value);
  Variant(std::integral auto value) : Variant(GDEXTENSION_VARIANT_TYPE_INT) {
    *static_cast<std::int64_t*>(inside()) = static_cast<std::int64_t>(value);
  }
  /// NULL is the empty text.
  Variant(const char* text);
  Variant(Bytes bytes);
  Variant(const Variant& other);
  Variant& operator=(const Variant&) = delete;
  ~Variant();

  [[nodiscard]] static Variant array() { return Variant(GDEXTENSION_VARIANT_TYPE_ARRAY); }
  [[nodiscard]] static Variant dictionary(
      std::initializer_list<std::pair<const char*, Variant>> entries);
  /// A PackedVector2Array of so many pairs.
  [[nodiscard]] static Variant stereo(std::int64_t frames);

  void set(const Variant& key, const Variant& value);
  void append(const Variant& item);
  /// Hands the value to the engine, in place of the nil that is there.
  void copy_to(GDExtensionVariantPtr place) const;

  [[nodiscard]] std::int64_t integer() const;
  [[nodiscard]] double real() const;
  [[nodiscard]] bool truth() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] Bytes bytes() const;
  /// Of a PackedFloat32Array or a PackedVector2Array.
  [[nodiscard]] std::span<float> samples() const;
  [[nodiscard]] std::int64_t size() const;
  [[nodiscard]] Variant at(std::int64_t index) const;

 private:
  explicit Variant(GDExtensionVariantType type);

  [[nodiscard]] GDExtensionVariantType type() const;
  [[nodiscard]] void* inside() const;
  [[nodiscard]] void* inside(GDExtensionVariantType expected, const char* type_name) const;
  Variant call(const Name& method, const Variant* argument = nullptr) const;
  void resize(std::int64_t size);

  // All zeros are nil. The engine takes even a value that it only reads as mutable.
  mutable std::array<std::uint64_t, 3> opaque_{};
};

}  // namespace earshot::godot
