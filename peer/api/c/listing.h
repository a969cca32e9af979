#pragma once

#include <utility>
#include <vector>

namespace earshot::c_api {

/// A list as the C API hands it out, pointers and then NULL, and all that those point to.
template <typename Source, typename Shown>
class Listing {
 public:
  /// For when there is no peer, or no memory.
  static constexpr const Shown* kEmpty = nullptr;

  /// Valid until the next call. What `show` gives may point into its argument.
  [[nodiscard]] const Shown* const* hold(std::vector<Source> sources,
                                         Shown (*show)(const Source&)) {
    sources_ = std::move(sources);
    shown_.clear();
    pointers_.clear();
    for (const Source& source : sources_) shown_.push_back(show(source));
    for (const Shown& shown : shown_) pointers_.push_back(&shown);
    pointers_.push_back(nullptr);
    return pointers_.data();
  }

 private:
  std::vector<Source> sources_;
  std::vector<Shown> shown_;
  std::vector<const Shown*> pointers_;
};

}  // namespace earshot::c_api
