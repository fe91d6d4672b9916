#pragma once

#include <memory>
#include <utility>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Owns a T, or an object of a class derived from it, and copies it as a value, as C++26's
/// `std::polymorphic` does. T may be incomplete wherever none is made or used.
template <class T>
class Polymorphic {
 public:
  Polymorphic() = default;

  template <class Derived = T, class... Arguments>
  static Polymorphic make(Arguments&&... arguments) {
    Polymorphic made;
    made.object_ = {new Derived(std::forward<Arguments>(arguments)...),
                    {[](T* object) { delete static_cast<Derived*>(object); }}};
    made.copy_ = [](const T& object) -> T* {
      return new Derived(static_cast<const Derived&>(object));
    };
    return made;
  }

  Polymorphic(const Polymorphic& other)
      : object_(other ? other.copy_(*other) : nullptr, other.object_.get_deleter()),
        copy_(other.copy_) {}
  Polymorphic(Polymorphic&&) noexcept = default;
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies before it assigns
  Polymorphic& operator=(const Polymorphic& other) { return *this = Polymorphic(other); }
  Polymorphic& operator=(Polymorphic&&) noexcept = default;
  ~Polymorphic() = default;

  explicit operator bool() const { return object_ != nullptr; }
  T& operator*() { return *object_; }
  const T& operator*() const { return *object_; }
  T* operator->() { return object_.get(); }
  const T* operator->() const { return object_.get(); }

 private:
  struct Deleter {
    void (*destroy)(T*);
    void operator()(T* object) const { destroy(object); }
  };

  std::unique_ptr<T, Deleter> object_{nullptr, Deleter{nullptr}};
  T* (*copy_)(const T&) = nullptr;
};

}  // namespace gpsmc::detail
