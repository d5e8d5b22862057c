#include "server/version.h"

namespace zoned::server {

const char* Version() { return ZONED_VERSION; }

}  // namespace zoned::server
