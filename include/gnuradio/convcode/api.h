// SPDX-License-Identifier: GPL-3.0-or-later
// The libraries hide every symbol that is not marked with one of these two macros.
#pragma once

// Not gnuradio/attributes.h, as the core also builds without GNU Radio.
#if defined(_WIN32) || defined(__CYGWIN__)
#define CONVCODE_EXPORT __declspec(dllexport)
#define CONVCODE_IMPORT __declspec(dllimport)
#else
#define CONVCODE_EXPORT __attribute__((visibility("default")))
#define CONVCODE_IMPORT CONVCODE_EXPORT
#endif

//! Defined in the library convcode-core: the coders.
#ifdef convcode_core_EXPORTS
#define CONVCODE_CORE_API CONVCODE_EXPORT
#else
#define CONVCODE_CORE_API CONVCODE_IMPORT
#endif

//! Defined in the library gnuradio-convcode: the blocks.
#ifdef gnuradio_convcode_EXPORTS
#define CONVCODE_API CONVCODE_EXPORT
#else
#define CONVCODE_API CONVCODE_IMPORT
#endif
