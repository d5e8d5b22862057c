// Holds a reference to everything that the audio thread may use, so that the audio thread can copy
// and drop its own references without ever being the one to free.

#ifndef ZONED_RENDER_RELEASE_POOL_H_
#define ZONED_RENDER_RELEASE_POOL_H_

#include <memory>
#include <vector>

namespace zoned::render {

// For the control thread only.
class ReleasePool {
 public:
  // Returns a reference with a count of its own, so that other owners of `object` do not keep it
  // in the pool.
  template <typename T>
  std::shared_ptr<T> Hold(std::shared_ptr<T> object) {
    if (object == nullptr) return nullptr;
    const auto holder = std::make_shared<std::shared_ptr<T>>(std::move(object));
    held_.push_back(holder);
    return std::shared_ptr<T>(holder, holder->get());
  }

  // Releases what only the pool still refers to.
  void Collect() {
    // Releasing one object can drop the last other reference to another.
    while (std::erase_if(held_, [](const auto& holder) { return holder.use_count() == 1; }) > 0) {
    }
  }

 private:
  std::vector<std::shared_ptr<const void>> held_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_RELEASE_POOL_H_
