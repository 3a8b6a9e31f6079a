// What the host shares with the kernels. `layout.py` reads the structs marked SHARED and the
// constants marked SHARED_INT out of these headers, so each is written once. A shared struct holds
// only plain fields, and the size in its mark is checked by both the compiler and the host.
#pragma once

#define SHARED(Name, bytes) static_assert(sizeof(Name) == bytes, "the host lays out " #Name " too")
#define SHARED_INT [[maybe_unused]] constexpr int
// Constants that count from 0. Each one's name starts with the enum's.
#define SHARED_ENUM(Name) enum Name
