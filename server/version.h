// The version of this build.

#ifndef ZONED_SERVER_VERSION_H_
#define ZONED_SERVER_VERSION_H_

namespace zoned::server {

const char* Version();

}  // namespace zoned::server

#endif  // ZONED_SERVER_VERSION_H_
