/* Wine 8 has no bcryptprimitives.dll, which Go and Rust programs load for their random numbers. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, size); }
