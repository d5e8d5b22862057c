// A real device that need not be there yet.

#ifndef ZONED_RENDER_AWAITED_BACKEND_H_
#define ZONED_RENDER_AWAITED_BACKEND_H_

#include <memory>
#include <string>

#include "render/backend.h"

namespace zoned::render {

// Until the device is found it seems to take any format, and each start looks for it again.
std::unique_ptr<Backend> MakeAwaitedBackend(std::string device_name);

}  // namespace zoned::render

#endif  // ZONED_RENDER_AWAITED_BACKEND_H_
