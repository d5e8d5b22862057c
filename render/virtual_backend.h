// The virtual device: a thread that calls back on the system's clock and discards the output.

#ifndef ZONED_RENDER_VIRTUAL_BACKEND_H_
#define ZONED_RENDER_VIRTUAL_BACKEND_H_

#include <memory>

#include "render/backend.h"

namespace zoned::render {

std::unique_ptr<Backend> MakeVirtualBackend();

}  // namespace zoned::render

#endif  // ZONED_RENDER_VIRTUAL_BACKEND_H_
